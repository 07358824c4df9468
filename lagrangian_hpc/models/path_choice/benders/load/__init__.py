"""A bound that knows capacity and waits: the planner routes drivers within their limits."""
