import re
import subprocess

import pytest
from helpers import ROOT, feature_study, snakemake
from one_node_slurm import running_slurm

from tdsflow import read_artefact
from tdsflow.core.manifest import differences
from tdsflow.workflow.scaffold import make_study

PROFILES = ROOT / "workflow" / "profiles"
NO_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]


@pytest.mark.cluster
def test_the_demo_under_slurm_gives_the_values_of_a_local_run(tmp_path):
    for place in ("slurm", "local"):
        (tmp_path / place).mkdir()
    with running_slurm() as finished:
        snakemake(tmp_path / "slurm", "demo", "--profile", PROFILES / "slurm", *NO_ACCOUNTING)
        jobs = finished.read_text().splitlines()
    snakemake(tmp_path / "local", "demo", cores=1)
    count, found = differences(tmp_path / "slurm/results", tmp_path / "local/results")
    print(f"\n{len(jobs)} Slurm jobs; {count} artefacts compared, {len(found)} differences")
    assert all("JobState=COMPLETED" in job for job in jobs)
    assert len(jobs) == 8 + 12  # one for each recording, and the cohort's
    assert (count, found) == (43, [])


def test_an_existing_slurm_configuration_is_left_alone(write):
    config = write("ours", "slurm.conf")
    with pytest.raises(pytest.fail.Exception, match="will not touch"), running_slurm(config):
        pass
    assert config.read_text() == "ours"


# The first job is killed before it can say a word, as one that outlasts its time would be.
QSUB = """#!/bin/bash
echo "$@" >> submitted
id=$(wc -l < submitted)
timeout --signal KILL $((id == 1 ? 1 : 300)) bash "${@: -1}" > job.log 2>&1
printf '    job_state = F\\n    Exit_status = %s\\n' $? > "$id.status"
echo "$id"
"""


def test_the_generic_profile_submits_a_recording_as_one_job_and_again_if_it_is_killed(
    tmp_path, rng, write, monkeypatch
):
    make_study(tmp_path)
    feature_study(tmp_path, {"one": {}}, rng)
    write(QSUB, "bin/qsub").chmod(0o755)
    write('#!/bin/sh\ncat "$3.status"\n', "bin/qstat").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    target = "results/study/recordings/one/delays.nc"
    profile = ["--profile", "workflow/profiles/generic", "--seconds-between-status-checks", "1"]
    snakemake(tmp_path, target, *profile, root=None)
    first, second = (tmp_path / "submitted").read_text().splitlines()
    assert "Exit_status = 137" in (tmp_path / "1.status").read_text()
    assert re.search(r"ncpus=1:mem=15\d\dmb -l walltime=480 ", first)
    assert re.search(r"ncpus=1:mem=30\d\dmb -l walltime=960 ", second)
    assert (read_artefact(tmp_path / target)["delay"][0] == 3).all()


@pytest.mark.parametrize(
    ("with_history", "without", "status"),
    [
        ("job_state = Q", "", "running"),
        ("job_state = E Exit_status = 0", "", "running"),
        ("job_state = F Exit_status = -29", "", "failed"),
        ("job_state = F", "", "failed"),  # deleted while it was queued
        ("qstat: Unknown Job Id 7", "", "failed"),
        ("Connection refused", "", "running"),
        ("PBS is not configured to maintain job history", "job_state = R", "running"),
        ("PBS is not configured to maintain job history", "qstat: Unknown Job Id 7", "success"),
    ],
)
def test_the_status_of_a_job_under_pbs(write, monkeypatch, with_history, without, status):
    qstat = write(f'#!/bin/sh\n[ "$1" = -x ] && echo {with_history} || echo {without}\n', "qstat")
    qstat.chmod(0o755)
    monkeypatch.setenv("PATH", str(qstat.parent), prepend=":")
    assert (
        subprocess.check_output([PROFILES / "generic/status.sh", "7"], text=True) == f"{status}\n"
    )
