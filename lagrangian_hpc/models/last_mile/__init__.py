"""Chargers for delivery vans: sites, banks of chargers, and where each household's van goes."""
