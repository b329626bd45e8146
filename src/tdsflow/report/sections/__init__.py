"""The sections that the notebooks put into a report."""
