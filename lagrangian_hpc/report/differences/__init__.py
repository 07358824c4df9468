"""How two plans differ: as tables, in words, and as a page."""
