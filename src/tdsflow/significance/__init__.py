"""Surrogates, p-values and intervals for links."""
