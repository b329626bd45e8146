"""`Study`: a study folder as one object, for notebooks and scripts."""
