"""Running Snakemake from Python, with its output shown as it comes."""

import os
import re
import signal
import subprocess
import sys
from collections import deque
from contextlib import suppress
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.study.currency.code import workflow_root

_PROFILE = "profiles/default"
_KEPT_LINES = 400
_QUOTED_LINES = 12


def run_snakemake(folder: Path, target: str, cores: int | None) -> None:
    """Raise one error if the run fails. Ctrl-C stops it as it would in a terminal."""
    # A job must not draw with the backend of the notebook that has started it.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    process = subprocess.Popen(
        snakemake_command(folder, target, cores),
        cwd=folder,
        env=environment | {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,  # so that it gets Ctrl-C once, from us, wherever we got it from
    )
    with process:
        try:
            printed = _relay(process)
        except BaseException:
            _stop(process)
            raise
    if process.returncode:
        cause = f"the target '{target}' has failed:\n{_causes(printed)}"
        raise InputError(
            folder, cause, "\nCorrect that, and run again; the logs are in results/logs"
        )


def snakemake_command(folder: Path, target: str, cores: int | None) -> list[str]:
    """The installed workflow supplies a Snakefile or a profile that the folder lacks."""
    if cores is not None and not (str(cores).isdigit() and int(cores) > 0):
        raise InputError("cores", f"it is {cores!r}", "Give a whole number from 1, or None for all")
    command = [sys.executable, "-m", "snakemake", "--cores", str(cores or "all")]
    if not any((folder / name).is_file() for name in ("Snakefile", "workflow/Snakefile")):
        command += ["--snakefile", str(workflow_root() / "Snakefile")]
    if not (folder / _PROFILE).is_dir():
        command += ["--workflow-profile", str(workflow_root() / _PROFILE)]
    return [*command, "--", str(target)]


def _relay(process: "subprocess.Popen[str]") -> str:
    """Print each line, since Jupyter does not show what a child process writes. Return the last."""
    lines: deque[str] = deque(maxlen=_KEPT_LINES)
    for line in process.stdout or ():
        print(line, end="", flush=True)
        lines.append(line)
    process.wait()
    return "".join(lines)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Wait while Snakemake ends its jobs and unlocks the folder. A second Ctrl-C kills it."""
    try:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGINT)
        _relay(process)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _causes(printed: str) -> str:
    """Our own errors with their indented lines, or else the end of what Snakemake has said."""
    ours = re.findall(r"(?m)^Error: (.*(?:\n .*)*)", printed)
    lines = list(dict.fromkeys(ours)) or printed.strip().splitlines()[-_QUOTED_LINES:]
    return "\n".join(lines).rstrip(". ")
