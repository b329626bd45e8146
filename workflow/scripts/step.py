"""The script of every rule. It reads the job's order from standard input, and passes it on."""

import atexit
import gc
import os
import signal
import sys

signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C during the imports prints nothing
gc.disable()  # imports are most of a small job, and leave nothing to collect
sys.dont_write_bytecode = False  # as many containers set it; each job would compile tdsflow anew
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # spares a search of all installed packages
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # its idle threads sleep, and do not spin


def leave_at_once() -> None:
    """After a job's success and all other exit handlers, skip taking the modules apart."""
    sys.stdout.flush()
    os._exit(0)


atexit.register(leave_at_once)
try:
    import library  # noqa: F401

    from tdsflow.workflow.order import carry_out

    carry_out(sys.stdin.read())
except BaseException:
    atexit.unregister(leave_at_once)
    raise
