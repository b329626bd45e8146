"""Breaths, from a breathing sensor or from the ECG."""
