"""Branch and bound, which closes the gap that the relaxation leaves."""
