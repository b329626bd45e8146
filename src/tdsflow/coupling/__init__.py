"""Coupling measures to set beside TDS, behind one registry."""
