"""Drivers who settle on routes among given stations, with no list of routes, so at any size."""
