"""The planning models. Each is a folder here and a line in `registry`."""
