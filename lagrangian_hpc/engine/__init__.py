"""Ranks, scheduling, transports, stopping and progress. The engine knows no model."""
