# snakemake --profile workflow/profiles/slurm study
# Each rule states its own memory and run time, which double with each retry.
executor: slurm
jobs: 100
local-cores: 4
retries: 2
keep-going: true
latency-wait: 60
rerun-incomplete: true
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
