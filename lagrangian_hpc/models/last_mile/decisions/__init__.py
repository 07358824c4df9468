"""What a planner asks of a plan: the price of other stations, why not there, and what binds."""
