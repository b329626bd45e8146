"""Ending a command at once on Ctrl-C, with nothing half-written left behind.

Python's own way, a KeyboardInterrupt, is raised wherever the program happens to be. There it can
be swallowed, or leave a lock held on which xarray then waits for ever, and it still waits for
every running thread. So the process does not unwind: it runs the registered clean-ups and exits.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import NoReturn

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")  # Ctrl-C, a scheduler's time limit, a closed terminal
_PATIENCE = 0.2  # seconds that the main thread has to come back from compiled code

_clean_ups: list[Callable[[], object]] = []
_postponing = threading.Lock()
_postponed: list[int] = []


@contextmanager
def prompt_exit() -> Iterator[None]:
    """Within this block a signal ends the process, with 130 for Ctrl-C as in a shell.

    A signal that is ignored, as under nohup, or that has another handler, is left as it is.
    """
    usual = (signal.SIG_DFL, signal.default_int_handler)
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    before = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) in usual}
    if not before or threading.current_thread() is not threading.main_thread():
        yield
        return
    for number in before:
        signal.signal(number, _on_signal)
    try:
        with _watching(set(before)):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def hide_traceback_of_ctrl_c() -> None:
    """For a process that must unwind, as Snakemake's does to release its locks."""
    before = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not issubclass(kind, KeyboardInterrupt):
            before(kind, error, trace)

    sys.excepthook = hook


@contextmanager
def cleaning_up(clean_up: Callable[[], object]) -> Iterator[None]:
    """Like `finally`, but also when a signal ends the process. It must bear being called twice."""
    _clean_ups.append(clean_up)
    try:
        yield
    finally:
        try:
            clean_up()
        finally:
            _clean_ups.remove(clean_up)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For a few quick steps that belong together. A signal takes effect after the last."""
    try:
        with _postponing:
            yield
    finally:
        if _postponed:
            _exit(_postponed[0])


def _on_signal(number: int, _frame: object) -> None:
    if not _postponing.locked():
        _exit(number)
    _postponed.append(number)


@contextmanager
def _watching(numbers: set[int]) -> Iterator[None]:
    """Python calls a handler only between two bytecodes, so a thread covers long calls."""
    if os.name != "posix":
        yield
        return
    receiver, sender = os.pipe()

    def watch() -> None:
        while received := os.read(receiver, 1):
            if received[0] in numbers:
                time.sleep(_PATIENCE)
                with _postponing:
                    _exit(received[0])
        os.close(receiver)

    os.set_blocking(sender, False)
    before = signal.set_wakeup_fd(sender)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        os.close(sender)


def _exit(number: int) -> NoReturn:
    for clean_up in _clean_ups[::-1]:
        with suppress(OSError):
            clean_up()
    os._exit(128 + number)
