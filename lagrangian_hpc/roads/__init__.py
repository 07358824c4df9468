"""Distances and travel."""
