"""The steps that make or fetch recordings."""
