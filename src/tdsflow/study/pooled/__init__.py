"""Results over the recordings of a cohort, which its steps write and `Study` returns."""
