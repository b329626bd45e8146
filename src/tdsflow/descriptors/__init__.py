"""What each node does by itself in each stage."""
