"""What each step is told, and which of the user's files it reads."""
