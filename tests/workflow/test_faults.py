"""A killed run and a full disk leave nothing that passes for a whole result."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest
from helpers import configure, feature_study, snakemake, snakemake_command, with_hook
from physionet_server import serving, ucddb_tree

from tdsflow import InputError, read_artefact

STRENGTH = "results/study/recordings/one/strength.nc"
HANG_IN_A_WRITE = """
import os, time
fsync = os.fsync
def hang(descriptor):
    if ".delays.nc." in os.readlink(f"/proc/self/fd/{descriptor}"):
        os.ftruncate(descriptor, 2000)
        time.sleep(100)
    fsync(descriptor)
os.fsync = hang
"""
FILL_THE_DISK = """
import resource, signal, sys
if "scripts/step.py" in " ".join(sys.orig_argv):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc and process groups")


def kill_when(folder, target, pattern, env=None):
    """Start a run, and kill it with all its jobs once a file of that pattern holds something."""
    command, env = snakemake_command(target, "--cores", "1"), os.environ | (env or {})
    run = subprocess.Popen(command, cwd=folder, env=env, start_new_session=True)
    try:
        for _ in range(1200):
            if any(path.stat().st_size for path in folder.glob(pattern)):
                return
            assert run.poll() is None
            time.sleep(0.1)
        pytest.fail(f"the run never wrote {pattern}")
    finally:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def test_killed_in_a_download(tmp_path):
    ucddb_tree(tmp_path / "server", hours=0.2)
    target = "results/physionet/ucddb/ucddb002.rec"
    with serving(tmp_path / "server") as server:
        server.faults["ucddb002.rec"] = [None, "stall"]  # the first request asks for its size
        configure(tmp_path, physionet=server.url)
        kill_when(tmp_path, target, "resources/**/ucddb002.rec.partial")
        assert not list(tmp_path.glob("res*/**/*.rec"))
        snakemake(tmp_path, "--unlock")
        snakemake(tmp_path, target)
    assert re.fullmatch(r"bytes=[1-9]\d+-", dict(server.requests)["ucddb002.rec"])
    assert (tmp_path / target).read_bytes() == (
        server.root / "ucddb/1.0.0/ucddb002.rec"
    ).read_bytes()


def test_a_full_disk_and_then_killed_in_a_netcdf_write(tmp_path, rng, write):
    feature_study(tmp_path, {"one": {}}, rng)
    hook = with_hook(write, FILL_THE_DISK)
    assert "is the disk full?" in snakemake(tmp_path, STRENGTH, env=hook, fails=True)
    assert not list(tmp_path.glob("results/**/*.nc*"))

    hook = with_hook(write, HANG_IN_A_WRITE)
    kill_when(tmp_path, STRENGTH, "results/**/.delays.nc.*", hook)
    assert not list(tmp_path.rglob("delays.nc"))
    (advice,) = re.findall("Error.*", snakemake(tmp_path, STRENGTH, fails=True))
    snakemake(tmp_path, *re.findall("run `snakemake (.*?)`", advice))
    snakemake(tmp_path, STRENGTH)
    assert read_artefact(tmp_path / STRENGTH)["strength"][0, 0, 1] == 100

    with pytest.raises(InputError, match="not a whole NetCDF file"):
        read_artefact(write((tmp_path / STRENGTH).read_bytes()[:-200], "cut.nc"))
