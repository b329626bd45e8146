"""Placing rows on an even time axis, from a column of times that may be rounded or have gaps."""

import re

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_TABLE_CELLS, check_limit, check_span
from tdsflow.errors import InputError
from tdsflow.recordings.recording import checked_rate

UNITS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "min": 60, "minutes": 60, "h": 3600}
UNITS |= {"hours": 3600} | dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
UNITS |= {"millis": 1e-3, "us": 1e-6, "μs": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "days": 86_400}
SAMPLES = "samples"  # in place of a unit, for a time column that only counts the rows
IF_MILLISECONDS = (
    "If its times are in milliseconds, say so with --time-unit ms (in the sheet or in Python, "
    "time_unit); if they count samples, give the unit samples and the rate"
)
_TIME_WORDS = {"t", "time", "times", "timestamp", "datetime", "elapsed", "zeit", "temps", "tiempo"}
_TIME_WORDS |= {"timestamps"}
_BESIDE_TIME = {"in", "sensor", "device", "system", "unix"}
_SEQUENCES = {"nseq", "seq", "sample index", "sample number", "sample #", "sample interval"}
_COUNTERS = {"", "#", "index", "idx", "sample", "samples", "row", "n", "no", "unnamed: 0"}
_COUNTERS |= {"counter", *_SEQUENCES}
_SHORTEST_CYCLE = 16  # of a counter that starts again; BITalino's has four bits
_THIS_ERA = (1e9, 4e9)  # seconds since 1970
_MATLAB_ERA = (693_962, 767_011)  # days, as `datenum` counts the years 1900 to 2099


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=ime)(?=[A-Z])(?!Stamp)", " ", name).casefold())


def seconds_per_unit(name: str) -> float | None:
    """The unit of a column whose name says that it is time; None for any other name."""
    words = _words(name)
    if not words or not set(words) <= _TIME_WORDS | set(UNITS) | _BESIDE_TIME:
        return None
    if set(words) & _TIME_WORDS or words[0] in ("ms", "s", "sec", "seconds", "millis"):
        return stated_unit(name) or 1
    return None


def stated_unit(name: str) -> float | None:
    """The seconds in the unit that a column's name states."""
    return next((UNITS[word] for word in _words(name) if word in UNITS), None)


def evident_unit(times: Array, rate: float | None) -> str | None:
    """A unit other than the second, if the size of calendar times or the file's rate proves it."""
    span = times[-1] - times[0]
    if _MATLAB_ERA[0] < times[0] < _MATLAB_ERA[1] and 0 < span < 1:
        return "days"
    for unit in ("ms", "us", "ns"):
        is_calendar = _THIS_ERA[0] < times[0] * UNITS[unit] < _THIS_ERA[1]
        if is_calendar or (rate and abs(span * UNITS[unit] * rate / len(times) - 1) < 0.1):
            return unit
    return None


def is_ramp(values: Array) -> bool:
    """Whether a column rises evenly, as no physiological signal does."""
    steps = np.diff(values)
    if len(steps) < 10 or not (steps > 0).all():
        return False
    return bool(np.mean(np.abs(steps / np.median(steps) - 1) < 0.34) > 0.95)


def is_counter(name: str, values: Array) -> bool:
    """Whether a column just numbers the rows, even if it starts again as a device's does."""
    if name.casefold() not in _COUNTERS or np.isfinite(values).sum() <= 10:
        return False
    steps = _counted(values)
    return bool(len(steps) and (steps > 0).all() and np.mean(steps == 1) > 0.95)


def _counted(counter: Array) -> Array:
    steps = np.diff(counter)
    steps = steps[np.isfinite(steps)]
    cycle = np.ptp(counter[np.isfinite(counter)]) + 1
    return np.where(steps < 0, steps + cycle, steps) if cycle >= _SHORTEST_CYCLE else steps


def skipped_samples(name: str, counter: Array) -> int:
    """How many samples a device's counter shows to be lost. Other row numbers prove nothing."""
    of_device = name.casefold() in _SEQUENCES or (np.diff(counter) < 0).any()
    return int((_counted(counter) - 1).sum()) if of_device else 0


def place_in_time(times: Array, values: Array, source: object) -> tuple[Array, float]:
    """Return `values` with NaN rows where `times` has gaps, and the sampling rate."""
    steps = np.diff(times)
    if len(steps) == 0:
        raise InputError(source, "it is too short: it has a single row", "Give a whole recording")
    if not (np.isfinite(times).all() and (steps > 0).all()):
        row = np.flatnonzero(~(np.isfinite(steps) & (steps > 0)))[0] + 2
        cause = f"its time column is missing or does not rise at data row {row}"
        remedy = "Sort the rows; or, if packets of samples share a time, give the rate (--rate)"
        raise InputError(source, cause, remedy)
    step = steps[steps < 1.6 * np.median(steps)].mean()
    elapsed = times - times[0]
    check_span(source, elapsed[-1], len(times) * step)
    places = np.concatenate([[0], np.cumsum(np.rint(steps / step))])
    rate = places[-1] / elapsed[-1]
    error = np.abs(elapsed * rate - places).max()
    if error > 0.5 or (np.diff(places) == 0).any():
        cause = "its time column is not evenly spaced"
        remedy = "Resample the table; or, if only its time stamps jitter, give the rate (--rate)"
        raise InputError(source, cause, remedy)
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
