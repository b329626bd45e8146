"""A Slurm of one node on loopback, from Debian's packages. It must be started by root."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

CONFIG = Path("/etc/slurm/slurm.conf")  # job steps do not inherit SLURM_CONF
_SETTINGS = """\
ClusterName=tdsflow
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}/controller
SlurmdSpoolDir={state}/node
SlurmctldPidFile={state}/controller.pid
SlurmdPidFile={state}/node.pid
JobCompType=jobcomp/filetxt
JobCompLoc={state}/jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=64000
PartitionName=all Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def _free_ports():
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return a.getsockname()[1], b.getsockname()[1]


def _wait_for(condition, log):
    for _ in range(120):
        if condition():
            return
        time.sleep(0.5)
    pytest.fail(f"Slurm did not start:\n{log.read_text()}")


@contextmanager
def running_slurm(config=CONFIG):
    """Yield the file in which Slurm lists its finished jobs, and stop all that was started."""
    if config.exists() or "SLURM_CONF" in os.environ:
        pytest.fail(f"Slurm is configured here ({config}), and this test will not touch it")
    if os.geteuid() or not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch"))):
        pytest.fail("run as root, after: apt-get install slurmctld slurmd slurm-client munge")
    with ExitStack() as undo:
        state = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        state.chmod(0o755)
        log = undo.enter_context((state / "log").open("a"))

        def start(*command):
            daemon = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            undo.callback(daemon.wait, 60)
            undo.callback(daemon.terminate)

        with config.open("x") as file:
            undo.callback(config.unlink)
            host = socket.gethostname().partition(".")[0]
            file.write(_SETTINGS.format(host=host, ports=_free_ports(), state=state))
        (state / "munge.key-file").touch(0o600)
        (state / "munge.key-file").write_bytes(secrets.token_bytes(128))
        files = ("socket", "key-file", "pid-file", "seed-file")
        start("munged", "--foreground", *(f"--{name}={state}/munge.{name}" for name in files))
        _wait_for((state / "munge.socket").exists, state / "log")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        _wait_for(lambda: subprocess.getoutput("sinfo --noheader -o %t") == "idle", state / "log")
        undo.callback(subprocess.run, ["scancel", "--partition=all"])
        yield state / "jobs.txt"
