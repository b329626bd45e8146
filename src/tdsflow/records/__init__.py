"""What is known of each recording of a cohort, and the tables of that."""
