"""Placing rows on an even time axis, from a column of times that may be rounded or have gaps."""

import re

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_TABLE_CELLS, check_limit, check_span
from tdsflow.errors import InputError
from tdsflow.recordings.recording import checked_rate

_UNITS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "min": 60, "minutes": 60, "h": 3600}
_UNITS |= {"hours": 3600} | dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
_TIME_WORDS = {"t", "time", "times", "timestamp", "datetime", "elapsed", "zeit", "temps", "tiempo"}
_COUNTERS = {"", "#", "index", "idx", "sample", "samples", "row", "n", "no", "unnamed: 0"}


def seconds_per_unit(name: str) -> float | None:
    """The unit of a column whose name says that it is time; None for any other name."""
    words = re.findall(r"[^\W_]+", name.casefold())
    if not words or not set(words) <= _TIME_WORDS | set(_UNITS) | {"in"}:
        return None
    if set(words) & _TIME_WORDS or words[0] in ("ms", "s", "sec", "seconds"):
        return next((_UNITS[word] for word in words if word in _UNITS), 1)
    return None


def is_ramp(values: Array) -> bool:
    """Whether a column rises evenly, as no physiological signal does."""
    steps = np.diff(values)
    if len(steps) < 10 or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.34) > 0.95)


def is_counter(name: str, values: Array) -> bool:
    """Whether a column just numbers the rows."""
    return name.casefold() in _COUNTERS and is_ramp(values) and np.median(np.diff(values)) == 1


def place_in_time(times: Array, values: Array, source: object) -> tuple[Array, float]:
    """Return `values` with NaN rows where `times` has gaps, and the sampling rate."""
    steps = np.diff(times)
    if len(steps) == 0:
        raise InputError(source, "it is too short: it has a single row", "Give a whole recording")
    if not (np.isfinite(times).all() and (steps > 0).all()):
        row = np.flatnonzero(~(np.isfinite(steps) & (steps > 0)))[0] + 2
        cause = f"its time column is missing or does not rise at data row {row}"
        remedy = "Sort the rows and give times with enough digits, or drop the column and give rate"
        raise InputError(source, cause, remedy)
    step = steps[steps < 1.6 * np.median(steps)].mean()
    elapsed = times - times[0]
    check_span(source, elapsed[-1], len(times) * step)
    places = np.concatenate([[0], np.cumsum(np.rint(steps / step))])
    rate = places[-1] / elapsed[-1]
    error = np.abs(elapsed * rate - places).max()
    if error > 0.5 or (np.diff(places) == 0).any():
        cause = "its time column is not evenly spaced"
        raise InputError(source, cause, "Resample the table to one rate")
    for digits in range(1, 8):  # the roundest rate that fits the times about as well
        rounded = float(f"{rate:.{digits}g}")
        if np.abs(elapsed * rounded - places).max() <= 1.5 * error + 1e-6:
            rate = rounded
            break
    cells = (places[-1] + 1) * values.shape[1]
    check_limit(source, "cells with its gaps", cells, MAX_TABLE_CELLS, "Split it at the gaps")
    if places[-1] + 1 == len(values):
        return values, checked_rate(rate, source)
    placed = np.full((int(places[-1]) + 1, values.shape[1]), np.nan)
    placed[places.astype(int)] = values
    return placed, checked_rate(rate, source)
