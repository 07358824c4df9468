"""The methods of Wang et al. (2026), to compare the default against."""
