"""Cohorts: sample sheets, group statistics, and comparison with published results."""
