"""Readers for signals, beat times and hypnograms."""
