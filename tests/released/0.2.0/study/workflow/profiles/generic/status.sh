#!/bin/sh
# Prints running, success or failed for the job whose id is given. This one is for PBS Pro.
# Without it, a job that the scheduler kills would be awaited for ever.
command -v qstat >/dev/null || { echo "$0: there is no qstat; adapt this script." >&2; exit 1; }

answer=$(qstat -x -f "$1" 2>&1)
if_gone=failed
case $answer in *"job history"* | *job_history_enable*)
    # This site keeps no finished jobs, so Snakemake must judge them by their files.
    answer=$(qstat -f "$1" 2>&1)
    if_gone=success
esac

case $answer in
    *"job_state = F"*"Exit_status = 0"*) echo success ;;
    *"job_state = F"*) echo failed ;;
    *"Unknown Job Id"*) echo $if_gone ;;
    *) echo running ;;  # also while the scheduler does not answer
esac
