"""How errors, warnings and notes reach a person: one line each, and no traceback."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from tdsflow.core.interrupts import prompt_exit
from tdsflow.errors import InputError, TdsflowWarning

_LOG = logging.getLogger("tdsflow")
RELAYED = "TDSFLOW_RELAYED"  # set for jobs whose logs the main process shows


class _Indented(logging.Formatter):
    """Only the first line of an entry starts at the margin, so that a log can be read back."""

    def format(self, record: logging.LogRecord) -> str:
        return super().format(record).replace("\n", "\n  ")


@contextmanager
def reporting(log: str | None = None) -> Iterator[None]:
    """Report to standard error and to a log. Bad input exits with 2, a failing system with 1.

    Whoever has a log is a job, which Ctrl-C ends quietly with 130. Snakemake's own process has
    none, and must be left to release its locks.
    """
    console = logging.StreamHandler(sys.stderr)
    handlers: list[logging.Handler] = [console]
    if log:
        console.setLevel(logging.CRITICAL if os.getenv(RELAYED) else logging.WARNING)
        handlers.append(logging.FileHandler(log, "w", "utf-8"))
        handlers[1].setFormatter(_Indented())
    level = _LOG.level
    _LOG.setLevel(logging.INFO)
    _LOG.handlers += handlers

    def show(message: object, category: type[Warning], *_: object, **__: object) -> None:
        ours = issubclass(category, TdsflowWarning)
        _LOG.warning("Warning: %s.", message if ours else f"{category.__name__}: {message}")

    try:
        with prompt_exit() if log else nullcontext(), warnings.catch_warnings():
            warnings.simplefilter("default", TdsflowWarning)
            warnings.showwarning = show
            yield
    except InputError as error:
        _LOG.error("Error: %s", error)
        sys.exit(2)
    except OSError as error:
        _LOG.error("Error: %s. Check the path, its permissions and the free space.", error)
        sys.exit(1)
    except KeyboardInterrupt:  # a library has put Python's own handler back
        if not log:
            raise
        sys.exit(130)
    except Exception:
        if not log:
            raise
        _LOG.exception("Error: a fault in tdsflow, which its developers should hear of.")
        sys.exit(1)
    finally:
        _LOG.setLevel(level)
        for handler in handlers:
            _LOG.removeHandler(handler)
            handler.close()
