"""Finding a laboratory's files, and pairing them into the rows of a sheet."""
