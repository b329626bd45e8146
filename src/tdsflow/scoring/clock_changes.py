"""A change of the clocks as a file shows it: its rows skip an hour, or go through one twice.

No message says where the change lies, since that would give away the recording's clock.
"""

import math
from dataclasses import replace

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.scoring.clock import DAY, HOUR, Clock
from tdsflow.scoring.entries import Choice, Entry, Scoring
from tdsflow.scoring.stage_labels import ARTEFACT, is_known, sleep_stage
from tdsflow.scoring.time_zones import Change

# The hours that a clock shows when it is changed, commonest first.
_HOURS = {HOUR: (2, 1, 3, 0), -HOUR: (3, 2, 4, 0, 1)}
_JITTER = 1.0  # s
_LONGEST_EPOCH = 300  # s
_DISORDER = 120  # s; events that are listed by their ends go back by less
_FORWARD = (
    "its times skip an hour where the clocks go forward for daylight saving time, so that hour "
    "was closed. If it is a true gap, add a row with the stage ? in it"
)
_BACK = (
    "its times repeat an hour where the clocks go back from daylight saving time, so the later "
    "rows were moved by that hour. If they are only out of order, sort them"
)


def with_change_of_clocks(scoring: Scoring, choice: Choice, source: str) -> Scoring:
    """Count true seconds across a change that the stages show, and note what else they show."""
    clock, entries = scoring.clock, scoring.entries + scoring.events
    if not (clock and clock.is_local and entries) or clock.seconds is None:
        return scoring
    onsets = np.array([entry.onset for entry in entries], float)
    repeated = _second_pass(onsets, clock.seconds)
    rows = np.array(_stage_rows(scoring, choice), int)
    _refuse_interleaved([entries[row] for row in rows], clock.seconds, source)
    found = _shown_change([entries[row] for row in rows], clock)
    if found is None:
        steady = clock.steady or _steady_span([entries[row] for row in rows], clock)
        if len(rows) and not any(entries[row].duration for row in rows):  # each ends at the next
            clock = replace(clock, ends_by_clock=True)
        clock = replace(clock, repeated=tuple(onsets[repeated]), steady=steady)
        return replace(scoring, clock=clock)

    change, last_before = found
    repeated[rows] = rows > rows[last_before]
    moved = change.elapsed(onsets, repeated)
    durations = np.array([entry.duration or 0 for entry in entries], float)
    if clock.ends_by_clock:
        durations = true_lengths(change, onsets, durations)
    entries = [
        entry._replace(onset=float(onset), duration=entry.duration and float(duration))
        for entry, onset, duration in zip(entries, moved, durations, strict=True)
    ]
    return replace(
        scoring,
        entries=entries[: len(scoring.entries)],
        events=entries[len(scoring.entries) :],
        clock=replace(clock, kind="wall", closed=change),
        repairs=[*scoring.repairs, _FORWARD if change.by > 0 else _BACK],
    )


def true_lengths(change: Change, onsets: Array, lengths: Array) -> Array:
    """Of rows whose ends are times of day. An end before its start was read as the next day's."""
    ends = onsets + lengths
    if change.by > 0:
        spans_it = (onsets < change.at) & (ends >= change.at + change.by)
    else:
        spans_it = (onsets < change.at + change.by) & (ends > change.at)
        ends_earlier = change.affects(onsets) & (lengths >= DAY + change.by)
        lengths, spans_it = lengths - DAY * ends_earlier, spans_it | ends_earlier
    return np.asarray(lengths - change.by * spans_it)


def _stage_rows(scoring: Scoring, choice: Choice) -> list[int]:
    """The rows that follow one another. Among events, a movement may or may not be one."""
    if not (scoring.mixed or choice.events):
        return list(range(len(scoring.entries)))
    labels = {entry.label for entry in scoring.entries}
    stages = {label for label in labels if is_known(label, choice.coding)}
    if not (stages or scoring.sleep_only or choice.events):  # the conditions of an experiment
        return list(range(len(scoring.entries)))
    lengths = {e.duration for e in scoring.entries if e.label in stages and not _is_artefact(e)}
    return [
        row
        for row, entry in enumerate(scoring.entries)
        if entry.label in stages and (not _is_artefact(entry) or entry.duration in lengths)
    ]


def _is_artefact(entry: Entry) -> bool:
    return sleep_stage(entry.label) == ARTEFACT


def _second_pass(onsets: Array, origin: float) -> Array:
    """Whether each row comes after the times went back within its own hour of the day."""
    hours = (onsets + origin) // HOUR
    repeated = np.zeros(len(onsets), bool)
    for row in np.flatnonzero(np.diff(hours) == 0) + 1:
        repeated[row] = repeated[row - 1] or onsets[row] < onsets[row - 1] - _DISORDER
    return repeated


def _epoch(onsets: Array) -> float:
    """The step between rows if there is one for each epoch, and otherwise NaN."""
    steps = np.diff(onsets)
    usual = float(np.median(steps)) if len(steps) > 3 else math.nan
    is_regular = 0 < usual <= _LONGEST_EPOCH and np.isclose(steps, usual, atol=0.1).mean() > 0.75
    return usual if is_regular else math.nan


def _shown_change(stages: list[Entry], clock: Clock) -> tuple[Change, int] | None:
    """The change, and the last row before it."""
    origin = clock.seconds or 0
    onsets = np.array([entry.onset for entry in stages], float)
    steps = np.diff(onsets)
    stated = np.array([entry.duration or np.nan for entry in stages[:-1]], float)
    if clock.kind == "either" and origin == 0 and (steps >= 0).all():  # time since the start
        return None
    for lengths in (stated, np.full(len(steps), _epoch(onsets))):
        for by in _HOURS:
            for row in np.flatnonzero(np.abs(steps - lengths - by) <= _JITTER):
                end = onsets[row] + lengths[row] + _JITTER
                if (at := _hour_between(onsets[row], end, origin, by)) is not None:
                    return Change(at, by), int(row)
    # A list of the changes of stage shows only that it goes back, once and within one hour.
    falls = np.flatnonzero(steps < 0)
    if len(falls) == 1 and math.isnan(_epoch(onsets)):
        row = falls[0]
        at = _hour_between(onsets[row], onsets[row + 1] + HOUR, origin, -HOUR)
        if at is not None and (np.isnan(stated[row]) or clock.ends_by_clock):
            return Change(at, -HOUR), int(row)
    return None


def _hour_between(first: float, last: float, origin: float, by: int) -> float | None:
    """A time after `first` and up to `last` at which clocks are changed in that direction."""
    for hour in _HOURS[by]:
        at = round(first + (hour * HOUR - origin - first) % DAY, 6)
        if first < at <= last:
            return float(at)
    return None


def _steady_span(stages: list[Entry], clock: Clock) -> tuple[float, float] | None:
    """The time of day and the length of a scoring that would show a change, had there been one."""
    onsets = np.sort(np.array([entry.onset for entry in stages], float))
    lengths = np.full(len(onsets), _epoch(onsets))
    if not clock.ends_by_clock and all(entry.duration for entry in stages):
        lengths = np.array([e.duration for e in sorted(stages, key=lambda e: e.onset or 0)], float)
    if len(onsets) < 2 or not (np.diff(onsets) - lengths[:-1] < HOUR - _JITTER).all():
        return None
    return float((clock.seconds or 0) + onsets[0]), float(onsets[-1] - onsets[0])


def _refuse_interleaved(stages: list[Entry], origin: float, source: str) -> None:
    """Rows that were sorted by their time of day have lost the order of the two passes."""
    onsets = np.array([entry.onset for entry in stages], float)
    twice = onsets[1:][np.diff(onsets) == 0]
    if len(twice) < 10 or not HOUR - _LONGEST_EPOCH <= np.ptp(twice) < HOUR:
        return
    fills_it = len(twice) * np.abs(np.diff(twice)).min() > HOUR - _LONGEST_EPOCH
    if fills_it and len(twice) < len(onsets) / 2 and (twice.min() + origin + HOUR) % DAY < 5 * HOUR:
        cause = "it has each time of one hour twice, as when the clocks go back in the night"
        raise InputError(source, cause, "Put its rows in the order of the epochs, not of the clock")
