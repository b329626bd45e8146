"""A job that is handed over ends as it would have by itself."""

import json
import os
import subprocess
import sys

import pytest

from tdsflow.workflow import warm_start

SERVER = """
import os, sys
from tdsflow.workflow import warm_start
prepared, changed = [], []
def work(order):
    changed.append(order)
    if "kill" in order:
        os.kill(os.getpid(), 9)
    sys.exit(10 * len(prepared) + len(changed))
warm_start.serve(int(sys.argv[2]), prepared.append, work)
"""
RUN = """
import sys
from tdsflow.workflow import warm_start
warm_start.start([sys.executable, "-c", sys.argv[1]])
print([warm_start.hand_over(order) for order in ("one", "x" * 10**6, "kill", "four")])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only there do jobs share their imports")
def test_jobs_share_what_was_prepared_and_nothing_else_and_a_killed_one_fails(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("s")
    command, env = [sys.executable, "-c", RUN, SERVER], os.environ | {"TMPDIR": str(scratch)}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=60, check=True)
    assert json.loads(done.stdout) == [11, 21, 1, 41]
    assert done.stderr == "The job's process was killed, perhaps for lack of memory.\n"
    assert not list(scratch.iterdir())


def test_a_job_that_finds_no_such_process_does_its_own_work(tmp_path, monkeypatch):
    assert warm_start.hand_over("{}") is None
    monkeypatch.setenv(warm_start.ADDRESS, str(tmp_path / "gone"))
    assert warm_start.hand_over("{}") is None
