"""The steps over all recordings of a cohort that lead to its report."""
