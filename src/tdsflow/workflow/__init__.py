"""What the Snakemake workflow calls: its configuration, its plan, and one module per step."""
