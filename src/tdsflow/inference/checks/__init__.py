"""Repeating each finding under changes that a real effect should survive."""
