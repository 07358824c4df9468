"""A bound that knows capacity and waits: the planner routes the drivers, within their time limits."""
