"""A long table of households, which stays on the ranks that read it."""
