"""The script of every rule. It reads the job's order from standard input, and passes it on."""

import gc
import os
import signal
import sys

signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that Ctrl-C during the imports prints nothing
gc.disable()  # imports are most of a small job, and leave nothing to collect
sys.dont_write_bytecode = False  # as many containers set it; each job would compile tdsflow anew
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # spares a search of all installed packages


def main() -> int:
    """Serve a run's jobs, hand this one over, or do it here."""
    import library  # noqa: F401

    from tdsflow.workflow import warm_start

    if sys.argv[1:2] == [warm_start.SERVE]:
        from tdsflow.workflow.order import carry_out, prepare

        warm_start.serve(int(sys.argv[2]), prepare, carry_out)
        return 0
    order = sys.stdin.read()
    if (code := warm_start.hand_over(order)) is not None:
        return code
    from tdsflow.workflow.order import carry_out

    carry_out(order)
    return 0


sys.exit(main())
