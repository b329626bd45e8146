"""Linear models over subjects, and their permutation tests."""
