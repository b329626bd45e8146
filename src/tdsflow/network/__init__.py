"""Structure and dynamics of the networks of any method."""
