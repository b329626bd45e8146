"""The steps of the target `network`."""
