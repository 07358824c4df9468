"""Plans: which sites to open, then who charges where, on what."""
