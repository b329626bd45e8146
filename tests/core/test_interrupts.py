"""Signals at chosen moments: each child process sends its own."""

import signal
import subprocess
import sys

import pytest

from tdsflow.core.files import partial_for, write_text

START = """
import os, signal, sys, threading, time
from pathlib import Path
from tdsflow.core.files import whole_or_nothing
from tdsflow.core.interrupts import uninterrupted
from tdsflow.core.terminal import reporting
signal.signal(signal.SIGINT, signal.default_int_handler)  # the tests may run in the background
def send(number=signal.SIGINT): os.kill(os.getpid(), number)
"""
JOB = """
with reporting("log"), whole_or_nothing("result") as partial:
    partial.write_text("half")
"""
MOMENTS = {
    "swallowed": """
    try: send(); time.sleep(60)
    except BaseException: pass
    """,
    "in compiled code": """
    import hashlib
    threading.Timer(0.05, send).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
    """,
    "in a pool": """
    from tdsflow.core.threads import map_threads
    map_threads(lambda _: (send(), time.sleep(600)), [1, 2], 2, "work")
    """,
    "under Python's handler": """
    signal.signal(signal.SIGINT, signal.default_int_handler)
    send(); time.sleep(60)
    """,
}


def child(code, folder):
    command = [sys.executable, "-c", START + code]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert not done.stderr
    return done.returncode


@pytest.mark.parametrize("moment", MOMENTS)
def test_ctrl_c_ends_a_job_quietly_and_leaves_nothing(tmp_path, moment):
    assert child(JOB + MOMENTS[moment], tmp_path) == 130
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"log": ""}


def test_steps_that_belong_together_are_finished_first(tmp_path):
    steps = """
    with uninterrupted():
        send(signal.SIGTERM); time.sleep(0.3); Path("second").touch()
    Path("third").touch()
    """
    assert child(JOB + steps, tmp_path) == 143
    assert {path.name for path in tmp_path.iterdir()} == {"log", "second"}


def test_ctrl_c_during_the_commands_imports(tmp_path):
    code = """
sys.addaudithook(lambda event, about: event == "import" and about[0] == "click" and send())
from tdsflow.cli.start import start
start()
"""
    assert child(code, tmp_path) == 130


def test_the_next_write_clears_what_a_kill_left_but_not_what_is_in_use(tmp_path):
    assert child(JOB + "    send(signal.SIGKILL)", tmp_path) == -signal.SIGKILL
    assert len(list(tmp_path.glob(".result.*.partial"))) == 1
    with partial_for(tmp_path / "result") as in_use:
        in_use.mkdir()
        write_text("whole", tmp_path / "result")
        assert {path.name for path in tmp_path.iterdir()} == {"log", "result", in_use.name}
