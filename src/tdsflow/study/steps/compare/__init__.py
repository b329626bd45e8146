"""The steps of the target `compare`."""
