"""From channels to nodes: one feature series for each organ system."""
