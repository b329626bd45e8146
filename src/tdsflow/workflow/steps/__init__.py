"""One module for each rule. `run(job)` takes the object that Snakemake gives a script."""
