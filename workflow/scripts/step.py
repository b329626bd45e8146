"""The script of every rule. It reads the job's order from standard input, and passes it on."""

import gc
import signal
import sys

signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C during the imports prints nothing
gc.disable()  # imports are most of a small job, and leave nothing to collect

import library  # noqa: E402, F401

from tdsflow.workflow.order import carry_out  # noqa: E402

carry_out(sys.stdin.read())
