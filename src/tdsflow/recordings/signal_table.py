"""Recordings from tables: one column for each channel, with or without a time column."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.core.limits import MAX_DAYS, check_span
from tdsflow.errors import InputError
from tdsflow.recordings.recording import Reading, Recording, channel_of, checked_rate, unique_labels
from tdsflow.recordings.time_axis import (
    IF_MILLISECONDS,
    SAMPLES,
    UNITS,
    evident_unit,
    is_counter,
    is_ramp,
    place_in_time,
    seconds_per_unit,
    skipped_samples,
    stated_unit,
)
from tdsflow.text.clocks import elapsed
from tdsflow.text.number_table import NumberTable, read_numbers

CLOCK = "time (s)"  # the name for a column of times of day, once they are seconds
_LONGEST_SPACER = 4  # more empty rows than this in a row are a gap in the data, not layout
_LATEST_ORIGIN = 1e6  # seconds; a time column that starts later is a calendar time
_LONGEST_PACKET = 2.0  # seconds


class _Placed(NamedTuple):
    """Samples on an even time axis."""

    signals: Array
    rate: float
    origin: float = 0.0
    assumes_seconds: bool = False


def read_table(path: Path, reading: Reading) -> Recording:
    """Read a CSV, TSV, whitespace or xlsx table."""
    repairs: list[str] = []
    table = read_numbers(path, repairs)
    values = table.values[~table.empty] if table.empty.any() else table.values
    stated = table.rate
    if stated and reading.default_rate == 1:  # above finished features, it may be the signals'
        stated = None
        if reading.rate is None and table.rate != 1:
            repairs.append(f"the {table.rate:g} Hz in its header was not taken for the features")
    names = _column_names(path, table, values, reading, stated)
    for column in table.clocks:
        known = np.isfinite(values[:, column])
        values[known, column] = elapsed(values[known, column])
    if table.empty.any() and not any(seconds_per_unit(name) for name in names):
        values = resolve_empty_rows(table, path, repairs)
    check_time_was_read(path, names, table.left_out, reading.rate or stated)
    recording = from_columns(str(path), names, values, reading, stated)
    repairs += recording.repairs
    return replace(recording, files=(path,), repairs=tuple(repairs), simulated=table.simulated)


def _column_names(
    path: Path, table: NumberTable, values: Array, reading: Reading, stated: float | None
) -> list[str]:
    names = list(table.names or [""] * values.shape[1])
    if reading.labels:
        names = relabelled(path, len(names), reading.labels)
    elif table.names is None and not table.clocks and len(names) > 1 and is_ramp(values[:, 0]):
        counts = (reading.rate or stated) and is_counter("", values[:, 0])
        names[0] = "index" if counts and not reading.time_unit else "time"
    for column, unit in enumerate(table.units[: len(names)]):
        if seconds_per_unit(names[column]) and seconds_per_unit(f"{names[column]} {unit}"):
            names[column] += f" {unit}"
    for column in table.clocks:
        names[column] = CLOCK
    return names


def relabelled(source: object, count: int, labels: Sequence[str]) -> list[str]:
    """The user's labels, which must name every column."""
    if len(labels) != count:
        cause = f"it has {count} columns, but {len(labels)} labels are given"
        raise InputError(source, cause, "Give one label for each, with 'time' for a time column")
    return list(labels)


def check_time_was_read(
    source: object, names: list[str], left_out: list[str], rate: float | None
) -> None:
    """Refuse to fall back on a default rate where the times were left out as text."""
    unread = [name for name in left_out if len(name) > 2 and seconds_per_unit(name)]
    if unread and rate is None and not any(seconds_per_unit(name) for name in names):
        cause = f"its column '{unread[0]}' holds neither seconds nor times such as 23:58:00"
        raise InputError(source, cause, "Write the times so, or give the rate (--rate, or rate=)")


def from_columns(
    source: str, names: list[str], values: Array, reading: Reading, stated: float | None = None
) -> Recording:
    """Turn named columns into channels, setting aside row numbers and time.

    `stated` is a rate that the file gives apart from its columns.
    """
    repairs: list[str] = []
    timed = [i for i, name in enumerate(names) if seconds_per_unit(name)]
    if len(names) > 1:  # one-letter names are signals too, unless they rise
        timed = [i for i in timed if len(names[i]) > 2 or not (np.diff(values[:, i]) < 0).any()]
    counters = [i for i, name in enumerate(names) if is_counter(name, values[:, i])]
    aside = {*timed, *counters}
    aside |= {i for i, name in enumerate(names) if not name and np.isnan(values[:, i]).all()}
    if not timed and 0 not in aside and len(names) > 2 and is_ramp(values[:, 0]):
        cause = f"its first column, '{names[0]}', rises evenly like a time or a row number"
        remedy = "Name it 'time', in the file or with --channel-labels (labels=), or remove it"
        raise InputError(source, cause, remedy)
    kept = [i for i in range(len(names)) if i not in aside]
    if not kept:
        raise InputError(source, "it has no column of signal values", "Check that it is meant")

    adjacent = kept[-1] - kept[0] + 1 == len(kept)  # then they need no copy
    signals = values[:, kept[0] : kept[-1] + 1] if adjacent else values[:, kept]
    if timed:
        # A sensor's own clock may be even where the receiver's, before it, stamps packets.
        column = timed[0]
        if len(timed) > 1 and not is_ramp(values[:, column]):
            column = next((i for i in timed if is_ramp(values[:, i])), column)
        placed = _by_times(
            source, names[column], values[:, column], signals, reading, stated, repairs
        )
    elif reading.time_unit not in (None, SAMPLES):
        cause = "a unit of time is given, but it has no time column"
        raise InputError(source, cause, "Leave out the unit, or name that column 'time'")
    else:
        placed = _Placed(signals, reading.rate_without_times(source, stated, repairs))
    if counters and len(placed.signals) == len(signals):
        repairs += _lost_samples(names[counters[0]], values[:, counters[0]])
    rate = checked_rate(placed.rate, source)
    check_span(source, len(placed.signals) / rate, len(placed.signals) / rate)
    labels = unique_labels((names[i] for i in kept), repairs)
    return Recording(
        source,
        tuple(channel_of(label, placed.signals[:, i], rate) for i, label in enumerate(labels)),
        repairs=tuple(repairs),
        origin=placed.origin,
        assumes_seconds=placed.assumes_seconds,
    )


def _lost_samples(name: str, counter: Array) -> list[str]:
    lost = skipped_samples(name, counter)
    return [f"its counter skips {lost} samples, so what follows them comes early"] if lost else []


def _by_times(
    source: str,
    name: str,
    times: Array,
    signals: Array,
    reading: Reading,
    stated: float | None,
    repairs: list[str],
) -> _Placed:
    known, timed = np.isfinite(times), signals
    if not known.all() and known.sum() > 1:
        times, timed = times[known], signals[known]
    given = None if reading.rate is None else checked_rate(reading.rate, source)
    unit = _unit(source, name, times, reading, stated, repairs)
    times = times * (unit or 1)
    span = times[-1] - times[0]
    if unit is None and span > MAX_DAYS * 86_400:
        cause = f"its times span {span / 86_400:,.0f} days of signal if they are seconds"
        raise InputError(source, cause, IF_MILLISECONDS)
    origin = float(times[0]) if abs(times[0]) < _LATEST_ORIGIN else 0.0
    nominal = given or stated
    try:
        placed, found = place_in_time(times, timed, source)
    except InputError:
        if not nominal or len(times) < 2 or not np.diff(times).min() > -_LONGEST_PACKET:
            raise
        return _ignoring_times(signals, nominal, span, origin, repairs)
    if nominal and abs(found / nominal - 1) > 1e-3:
        if len(placed) > 2 * len(signals):  # bursts, whose pauses looked like gaps
            return _ignoring_times(signals, nominal, span, origin, repairs)
        cause = f"its time column gives {found:g} Hz, but the rate given is {nominal:g} Hz"
        if given:
            remedy = "Leave out the rate, or correct the time column"
            slow = unit is None and given > 10 * found
            raise InputError(source, cause, IF_MILLISECONDS if slow else remedy)
        repairs.append(f"it states {nominal:g} Hz, but was read at the {found:g} Hz of its times")
    if len(timed) < len(signals):
        repairs.append(f"{len(signals) - len(timed)} rows have no time, and were left out")
    if len(placed) > len(timed):
        repairs.append(f"{len(placed) - len(timed)} rows that its times skip are missing")
    return _Placed(placed, found, origin, assumes_seconds=unit is None)


def _unit(
    source: str, name: str, times: Array, reading: Reading, stated: float | None, repairs: list[str]
) -> float | None:
    """The seconds in a unit of the time column; None if nothing tells."""
    own = stated_unit(name)
    if reading.time_unit == SAMPLES:
        if reading.rate is None and stated is None:
            raise InputError(source, "its times count samples", "Give the rate (--rate, or rate=)")
        return 1 / checked_rate(reading.rate_without_times(source, stated, repairs), source)
    if reading.time_unit:
        if own and own != UNITS[reading.time_unit]:
            cause = f"its column '{name}' is not in the unit given, {reading.time_unit}"
            raise InputError(source, cause, "Leave out the unit, or rename the column")
        return UNITS[reading.time_unit]
    if own is None and stated and is_counter("", times):
        return 1 / stated
    if own is None and (evident := evident_unit(times, stated)):
        repairs.append(f"its times cannot be seconds, and were read as {evident}")
        return UNITS[evident]
    return own


def _ignoring_times(
    signals: Array, rate: float, span: float, origin: float, repairs: list[str]
) -> _Placed:
    """A receiver stamps each packet as it arrives, so the rows are more even than their times."""
    text = f"its times are uneven, as if stamped by the packet, and were ignored for {rate:g} Hz"
    seconds = len(signals) / rate
    if abs(span - seconds) > _LONGEST_PACKET + 0.001 * seconds:
        text += (
            f". They span {span:.0f} s and its rows {seconds:.0f} s, so the rate is wrong or "
            "samples were lost, and stages will not fit"
        )
    repairs.append(text)
    return _Placed(signals, rate, origin)


def resolve_empty_rows(table: NumberTable, path: Path, repairs: list[str]) -> Array:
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
