"""One function for each figure. Each returns a matplotlib Figure, and shows nothing."""
