"""The onsets and durations in a table whose columns have their roles."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.scoring.clock import DAY, HOUR, Clock
from tdsflow.scoring.entries import Choice, UnsaidError
from tdsflow.scoring.scoring_columns import Column
from tdsflow.scoring.time_units import seconds_per_unit
from tdsflow.scoring.times import clock_durations, read_clock, read_seconds

NAME_THEM = "Head its columns onset, duration and stage, or give one stage on each line"


class Times(NamedTuple):
    """Of each row. Without onsets the rows are consecutive epochs."""

    onsets: Array | None = None
    durations: Array | None = None
    clock: Clock | None = None


class Table(NamedTuple):
    """Columns, with what is needed to speak of them."""

    columns: list[Column]
    places: list[str]
    source: str


def numbers_of(column: Column, role: str, table: Table) -> Array:
    """The cells as they are written, whatever their unit."""
    return np.array(read_seconds(column.cells, table.places, role, table.source))


def _seconds(column: Column, role: str, table: Table, choice: Choice) -> Array:
    return numbers_of(column, role, table) * seconds_per_unit(column, choice, table.source)


def read_times(table: Table, roles: dict[str, Column], choice: Choice) -> Times:
    """The rows' onsets and durations, from columns whose roles are known."""

    def seconds(role: str) -> Array:
        column = roles[role]
        return _seconds(column, role, table, choice)

    if "onset" not in roles:
        return _without_onsets(table, roles, choice)
    start, clock = roles["onset"], None
    if start.kind == "clock":
        found, clock = read_clock(start.cells, table.places, table.source)
        onsets = np.array(found)
        if clock and clock.kind == "either" and start.role == ("onset", 1):  # named `elapsed`
            onsets, clock = onsets + (clock.seconds or 0), None
    else:
        onsets = seconds("onset")
    to_ends = _to_ends(table, start, onsets, roles["end"], choice) if "end" in roles else None
    if "duration" not in roles:
        return Times(onsets, to_ends, clock and replace(clock, ends_by_clock=to_ends is not None))
    durations = seconds("duration")
    if choice.unit and roles["duration"].unit is None and len(onsets) > 1:
        written = numbers_of(roles["duration"], "duration", table)
        if np.isclose(written[:-1], np.diff(onsets)).mean() > 0.5:  # only the onsets have the unit
            durations = written
    if to_ends is not None:
        apart = np.abs(to_ends - durations)
        by_a_change = np.isin(np.rint(apart), (HOUR, DAY - HOUR)) & (clock is not None)
        if not ((apart <= 1) | by_a_change).all():
            raise InputError(table.source, "its ends and durations disagree", NAME_THEM)
    return Times(onsets, durations, clock)


def _to_ends(
    table: Table, start: Column, onsets: Array, end: Column, choice: Choice
) -> Array | None:
    if (end.kind == "clock") != (start.kind == "clock"):
        if start.name:  # an end on another axis adds nothing that can be trusted
            return None
        raise InputError(table.source, "its onsets and ends are written differently", NAME_THEM)
    if start.kind == "clock":
        return np.array(clock_durations(start.cells, end.cells, table.places, table.source))
    return _seconds(end, "end", table, choice) - onsets


def _without_onsets(table: Table, roles: dict[str, Column], choice: Choice) -> Times:
    """Each row starts where the one before it ends."""
    if "epoch" in roles:
        epochs = numbers_of(roles["epoch"], "epoch", table)
        if (np.diff(epochs) != 1).any():
            remedy = "Sort its rows, and add one with the stage ? for each epoch that is missing"
            raise InputError(table.source, "its epoch numbers do not count up by one", remedy)
        if epochs[0] not in (0, 1) and choice.offset is None:
            cause = f"its epoch numbers do not count up from 0 or 1, but from {epochs[0]:g}"
            remedy = "Give the offset: the seconds from the start of the recording to its first row"
            raise UnsaidError(table.source, cause, remedy)
    if "end" in roles:
        if roles["end"].kind == "clock":
            remedy = "Add a column `onset` with the time at which each row starts"
            raise InputError(table.source, "it has ends by the clock, but no onsets", remedy)
        durations = np.diff(_seconds(roles["end"], "end", table, choice), prepend=0)
    elif "duration" in roles:
        durations = _seconds(roles["duration"], "duration", table, choice)
    else:
        return Times()
    for place, duration in zip(table.places, durations, strict=True):
        if not (duration > 0 and math.isfinite(duration)):
            remedy = "Give that row its length, or add a column `onset`"
            raise InputError(table.source, f"{place} has no length, and no onset", remedy)
    return Times(np.cumsum(durations) - durations, durations)
