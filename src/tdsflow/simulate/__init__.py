"""Simulated recordings with known couplings."""
