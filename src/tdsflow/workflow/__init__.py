"""What adapts a study to Snakemake."""
