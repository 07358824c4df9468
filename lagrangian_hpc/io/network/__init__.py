"""One reader of roads, trips and travel times, which gives every model the same network."""
