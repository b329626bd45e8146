"""How errors, warnings and notes reach a person: one line each, and no traceback."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tdsflow.errors import InputError, TdsflowWarning

_LOG = logging.getLogger("tdsflow")


@contextmanager
def reporting(log: str | None = None) -> Iterator[None]:
    """Report to standard error and to a log. Bad input exits with 2, a failing system with 1."""
    handlers: list[logging.Handler] = [logging.StreamHandler(sys.stderr)]
    if log:
        handlers[0].setLevel(logging.WARNING)
        handlers.append(logging.FileHandler(log, "w", "utf-8"))
    level = _LOG.level
    _LOG.setLevel(logging.INFO)
    _LOG.handlers += handlers

    def show(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        ours = issubclass(category, TdsflowWarning)
        _LOG.warning("Warning: %s.", message if ours else f"{category.__name__}: {message}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", TdsflowWarning)
            warnings.showwarning = show
            yield
    except InputError as error:
        _LOG.error("Error: %s", error)
        sys.exit(2)
    except OSError as error:
        _LOG.error("Error: %s. Check the path, its permissions and the free space.", error)
        sys.exit(1)
    except Exception:
        if log:
            handlers[1].handle(logging.makeLogRecord({"msg": "Failed", "exc_info": sys.exc_info()}))
        raise
    finally:
        _LOG.setLevel(level)
        for handler in handlers:
            _LOG.removeHandler(handler)
            handler.close()
