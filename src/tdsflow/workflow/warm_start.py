"""Jobs on one machine share their imports, which are otherwise most of a study's cost.

Snakemake starts each job as usual. The job hands its order to a process that has the libraries
loaded, and waits. That process forks, so the work still has a process of its own, and its exit code
becomes the job's. A job on a cluster or in a conda environment finds no such process, and does its
work itself.
"""

import atexit
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

ADDRESS = "TDSFLOW_WARM_START"  # the variable that names the socket
SERVE = "--serve"
# A library must have no threads when its process forks. Our own threads start later, in the job.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def start(script: Sequence[str]) -> None:
    """In Snakemake's process: start the one that forks, which ends when this one does."""
    import subprocess  # a job, which imports this module too, needs neither
    import tempfile

    if sys.platform != "linux":  # macOS's own libraries do not survive a fork
        return
    folder = tempfile.TemporaryDirectory(prefix="tds")  # which only this user can enter
    atexit.register(folder.cleanup)
    address = str(Path(folder.name, "jobs"))
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            listener.bind(address)
        except OSError:  # the path is too long for a socket, or its file system has none
            return
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [*script, SERVE, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=os.environ | _ONE_THREAD,
        )
    atexit.register(server.communicate)
    os.environ[ADDRESS] = address


def hand_over(order: str) -> int | None:
    """In a job: the exit code of its work, or None if no process takes the order."""
    if ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[ADDRESS])
        except OSError:
            return None
        with suppress(OSError):
            line.sendall(f"{order}\n".encode())
            if code := line.recv(1):
                return code[0]
    print("The job's process was killed, perhaps for lack of memory.", file=sys.stderr)
    return 1


def serve(descriptor: int, prepare: Callable[[str], None], work: Callable[[str], None]) -> None:
    """Call `prepare` on each order here, and `work` in a fork, until standard input closes."""
    listener, forks = socket.socket(fileno=descriptor), set[int]()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        line, _ = listener.accept()
        with line, line.makefile(encoding="utf-8") as received:
            order = received.readline()
            with suppress(Exception):  # the fork meets the same error, and reports it in its log
                prepare(order)
            if (fork := os.fork()) == 0:
                listener.close()
                _work_and_exit(work, order, line)
        forks = {own for own in forks if not os.waitpid(own, os.WNOHANG)[0]} | {fork}
    for fork in forks:
        os.waitpid(fork, 0)


def _work_and_exit(work: Callable[[str], None], order: str, line: socket.socket) -> None:
    def end_with_the_job() -> None:
        with suppress(OSError):
            line.recv(1)
        os.kill(os.getpid(), signal.SIGTERM)

    code = 1
    try:
        threading.Thread(target=end_with_the_job, daemon=True).start()
        work(order)
        code = 0
    except SystemExit as ending:
        code = ending.code if isinstance(ending.code, int) else 1
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            line.sendall(bytes([code]))
        os._exit(code)
