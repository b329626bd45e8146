# Snakemake reads this on every run in this folder.
logger: tdsflow  # prints progress, warnings and errors; --verbose adds an account of each job
scheduler: greedy  # the default starts a solver for each choice among the waiting jobs
rerun-incomplete: true
max-checksum-file-size: 0  # tdsflow's receipts already compare the contents of files
