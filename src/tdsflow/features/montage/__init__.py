"""Which channels become which nodes, as a user says it or as their labels suggest."""
