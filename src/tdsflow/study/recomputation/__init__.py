"""A cohort under other parameters, from what its run has stored."""
