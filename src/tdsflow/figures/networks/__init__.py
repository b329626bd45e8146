"""Figures of one result's links."""
