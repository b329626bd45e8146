"""The program `tdsflow`, which answers Ctrl-C before it has imported anything slow."""

import signal

from tdsflow.core.interrupts import prompt_exit


def start() -> None:
    """Run the command line."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback while Python shuts down either
    with prompt_exit():
        from tdsflow.cli.main import main

        main()
