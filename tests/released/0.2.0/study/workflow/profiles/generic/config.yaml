# snakemake --profile workflow/profiles/generic study
# For any scheduler: adapt the submit command, which must print the job's id, and status.sh.
# These are for PBS Pro.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  qsub -V -j oe -o .snakemake/log
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: status.sh
max-status-checks-per-second: 1
cluster-generic-cancel-cmd: qdel
jobs: 100
local-cores: 4
retries: 2
keep-going: true
latency-wait: 60
rerun-incomplete: true
