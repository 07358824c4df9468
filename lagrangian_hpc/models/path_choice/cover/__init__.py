"""The least-cost cover at a service level, on the roads and trips of path choice."""
