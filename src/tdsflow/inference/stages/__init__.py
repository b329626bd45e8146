"""Differences between the stages of the same subjects."""
