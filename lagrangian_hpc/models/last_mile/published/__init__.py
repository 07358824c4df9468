"""The four methods of Kaleem et al. (2025), whose equation numbers are used throughout."""
