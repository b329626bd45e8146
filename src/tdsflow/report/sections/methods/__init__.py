"""The Methods of a report, written from what the results record."""
