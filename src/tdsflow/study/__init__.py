"""A study: its configuration, its cohorts, and the steps that lead to its results."""
