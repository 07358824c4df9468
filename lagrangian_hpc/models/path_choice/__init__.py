"""Intercity charging for drivers who choose their own routes (Wang et al., 2026)."""
