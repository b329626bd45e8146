"""Readers of the scoring formats that are known by their signature."""
