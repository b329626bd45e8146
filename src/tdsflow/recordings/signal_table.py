"""Recordings from tables: one column for each channel, with or without a time column."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.core.limits import check_span
from tdsflow.errors import InputError
from tdsflow.recordings.recording import Recording, channel_of, checked_rate, unique_labels
from tdsflow.recordings.time_axis import is_counter, is_ramp, place_in_time, seconds_per_unit
from tdsflow.text.clocks import elapsed
from tdsflow.text.number_table import NumberTable, read_numbers

_LONGEST_SPACER = 4  # more empty rows than this in a row are a gap in the data, not layout
_LATEST_ORIGIN = 1e6  # seconds; a time column that starts later is a calendar time


def read_table(path: Path, rate: float | None, default_rate: float | None = None) -> Recording:
    """Read a CSV, TSV, whitespace or xlsx table."""
    repairs: list[str] = []
    table = read_numbers(path, repairs)
    names = list(table.names or [""] * table.values.shape[1])
    values = table.values[~table.empty] if table.empty.any() else table.values
    for column in table.clocks:
        names[column] = "time"
        values[:, column] = elapsed(values[:, column])
    if table.names is None and not table.clocks and len(names) > 1 and is_ramp(values[:, 0]):
        names[0] = "index" if rate and is_counter("", values[:, 0]) else "time"
    if table.empty.any() and not any(seconds_per_unit(name) for name in names):
        values = _resolve_empty_rows(table, path, repairs)
    check_time_was_read(path, names, table.left_out, rate)
    recording = from_columns(str(path), names, values, rate, default_rate)
    repairs += recording.repairs
    return replace(recording, files=(path,), repairs=tuple(repairs), simulated=table.simulated)


def check_time_was_read(
    source: object, names: list[str], left_out: list[str], rate: float | None
) -> None:
    """Refuse to fall back on a default rate where the times were left out as text."""
    unread = [name for name in left_out if len(name) > 2 and seconds_per_unit(name)]
    if unread and rate is None and not any(seconds_per_unit(name) for name in names):
        cause = f"its column '{unread[0]}' holds neither seconds nor times such as 23:58:00"
        raise InputError(source, cause, "Write the times so, or give the rate (--rate, or rate=)")


def from_columns(
    source: str, names: list[str], values: Array, rate: float | None, default_rate: float | None
) -> Recording:
    """Turn named columns into channels, setting aside row numbers and time."""
    repairs: list[str] = []
    timed = [i for i, name in enumerate(names) if seconds_per_unit(name)]
    if len(names) > 1:  # one-letter names are signals too, unless they rise
        timed = [i for i in timed if len(names[i]) > 2 or np.nanmin(np.diff(values[:, i])) >= 0]
    aside = set(timed) | {i for i, name in enumerate(names) if is_counter(name, values[:, i])}
    aside |= {i for i, name in enumerate(names) if not name and np.isnan(values[:, i]).all()}
    if not timed and 0 not in aside and len(names) > 2 and is_ramp(values[:, 0]):
        cause = f"its first column, '{names[0]}', rises evenly like a time or a row number"
        raise InputError(source, cause, "Name it 'time' if it is in seconds, or remove it")
    kept = [i for i in range(len(names)) if i not in aside]
    if not kept:
        raise InputError(source, "it has no column of signal values", "Check that it is meant")

    adjacent = kept[-1] - kept[0] + 1 == len(kept)  # then they need no copy
    signals = values[:, kept[0] : kept[-1] + 1] if adjacent else values[:, kept]
    origin = 0.0
    if timed:
        times = values[:, timed[0]] * (seconds_per_unit(names[timed[0]]) or 1)
        signals, found = place_in_time(times, signals, source)
        if rate is not None and abs(found / checked_rate(rate, source) - 1) > 1e-3:
            cause = f"its time column gives {found:g} Hz, but the rate given is {rate:g} Hz"
            raise InputError(source, cause, "Leave out the rate, or correct the time column")
        if len(signals) > len(values):
            repairs.append(f"{len(signals) - len(values)} rows that its times skip are missing")
        rate = found
        if abs(times[0]) < _LATEST_ORIGIN:
            origin = float(times[0])
    else:
        rate = default_rate if rate is None else rate
        if rate is None:
            remedy = "Give the sampling rate (--rate, or rate=), or add a column 'time' in seconds"
            raise InputError(source, "it has no time column", remedy)
    rate = checked_rate(rate, source)
    check_span(source, len(signals) / rate, len(signals) / rate)
    labels = unique_labels((names[i] for i in kept), repairs)
    channels = tuple(channel_of(label, signals[:, i], rate) for i, label in enumerate(labels))
    return Recording(source, channels, repairs=tuple(repairs), origin=origin)


def _resolve_empty_rows(table: NumberTable, path: Path, repairs: list[str]) -> Array:
    """Without times, a row of bare separators is either layout or a missing sample."""
    keep = np.ones(len(table.values), bool)
    for start, stop in runs(table.empty):
        short = stop - start <= _LONGEST_SPACER
        if stop == len(keep) or (start == 0 and short):
            keep[start:stop] = False
        elif short:
            cause = (
                f"line {table.lines[start]} has only empty cells, which may or may not be a sample"
            )
            remedy = "Delete the row, write NaN in its cells, or add a column 'time'"
            raise InputError(path, cause, remedy)
    if gaps := int((table.empty & keep).sum()):
        repairs.append(f"{gaps} rows of empty cells were read as missing samples")
    return table.values[keep]
