"""Which column of a table holds what. A reading counts only if no other is consistent too."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, suggest
from tdsflow.scoring.clock import DAY, HOUR, Clock
from tdsflow.scoring.entries import Choice, UnsaidError
from tdsflow.scoring.scoring_columns import Column
from tdsflow.scoring.stage_labels import SLEEP_STAGES, stage_or_label
from tdsflow.scoring.table_times import NAME_THEM, Table, Times, numbers_of, read_times

_CHOOSE = "Choose one with --stage-column, column= or the sheet's stage_column"
_TIMELIKE = re.compile(r"onset|start|time|dur|begin|sample")
_JITTER = 0.1  # s
_RISING_BY_CHANCE = 6  # so many lengths rise in 1 of 720 files
# What unnamed columns of numbers can be, from left to right.
_LAYOUTS: dict[int, list[tuple[str, ...]]] = {
    0: [()],
    1: [("onset",), ("end",), ("duration",)],
    2: [("onset", "duration"), ("onset", "end"), ("epoch", "onset"), ("onset", "epoch")],
    3: [("epoch", "onset", "duration"), ("epoch", "onset", "end"), ("onset", "end", "duration")],
}


def stage_column(table: Table, choice: Choice, repairs: list[str]) -> Column:
    """The column that the user names, or else the only one that can hold the stages."""
    if choice.column is not None:
        return _named_by_user(table, choice.column)
    free = [c for c in table.columns if c.role[0] in ("stage", "label", "") and c.kind != "clock"]
    named = [c for c in free if c.role[0] == "stage"]
    scorers = [c for c in free if c.names_a_scorer and c.has_codes(choice.coding)]
    worded = [c for c in free if c.has_sleep_words]
    labels = sorted((c for c in free if c.role[0] == "label" and c.values), key=lambda c: c.role)
    rest = [c for c in free if c.kind == "text"] or _of_codes(table, free, choice)
    if choice.events and labels:  # a column of stages only says during which they fell
        return labels[0]
    found = list(dict.fromkeys(named + worded + scorers)) or labels[:1] or rest
    if choice.events and not (named or worded or scorers) and len(found) != 1:
        cause = "no single column of it names the events"
        raise InputError(table.source, cause, "Head its columns onset, duration and event")
    if not found:
        raise InputError(table.source, "none of its columns holds stages", _CHOOSE)
    first = found[0]
    others = [c for c in found[1:] if _differ(first, c, choice)]
    if others and named != [first]:
        listed = " and ".join(map(str, [first, *others][:6]))
        staged = first.has_sleep_words or first.has_codes(choice.coding)
        error = UnsaidError if staged else InputError
        raise error(table.source, f"its stages may be in {listed}", _CHOOSE)
    if others:
        repairs.append(f"its stages were taken from {first}, and {others[0]} has other ones")
    return first


def _named_by_user(table: Table, wanted: str) -> Column:
    matches = [c for c in table.columns if c.name.casefold() == wanted.strip().casefold()]
    matches = matches or [c for c in table.columns if str(c.number) == wanted.strip()]
    if len(matches) != 1:
        names = [c.name or str(c.number) for c in table.columns]
        raise InputError(
            table.source, f"it has no single column '{wanted}'", suggest(wanted, names)
        )
    return matches[0]


def _of_codes(table: Table, free: list[Column], choice: Choice) -> list[Column]:
    """Columns of codes, but for those that count the rows or give each its length."""
    if len(table.columns) == 1:
        return table.columns
    coded = [c for c in free if c.has_codes(choice.coding) or (c is free[-1] and c.has_codes({}))]
    return [c for c in coded if c is coded[-1] or not _is_time_like(c, table)] or free[-1:]


def _is_time_like(column: Column, table: Table) -> bool:
    if column.kind != "number" or column.values.total() < len(column.cells):
        return False
    values = numbers_of(column, "epoch", table)
    if len(values) > 2 and (np.diff(values) == 1).all():
        return True
    before = table.columns[column.number - 2]
    if column.number == 1 or before.kind != "number":
        return False
    return bool(np.allclose(np.diff(numbers_of(before, "duration", table)), values[:-1]))


def _differ(first: Column, other: Column, choice: Choice) -> bool:
    """Whether two columns give different stages anywhere. Events in one of them are no matter."""
    for a, b in set(zip(first.cells, other.cells, strict=True)):
        a, b = stage_or_label(a, choice.coding), stage_or_label(b, choice.coding)
        worded = other.has_sleep_words and first.has_sleep_words
        if a != b and (not worded or (a in SLEEP_STAGES and b in SLEEP_STAGES)):
            return True
    return False


def time_columns(
    table: Table, stage: Column, choice: Choice, repairs: list[str]
) -> dict[str, Column]:
    """By their names or, if no column is named for a time, by the one consistent reading."""
    others = [c for c in table.columns if c is not stage and c.kind != "empty"]
    named: dict[str, Column] = {}
    # Of several, seconds are taken before a clock, and then the better name.
    for column in sorted(others, key=lambda c: (c.counts_samples, c.kind != "number", c.role[1])):
        if column.role[0] in ("onset", "duration", "end", "epoch"):
            named.setdefault(column.role[0], column)
    if "duration" in named and "onset" in named:
        named.pop("end", None)
    if "onset" in named:
        return named
    unknown = [c for c in others if not c.role[0]]
    for column in unknown:
        if _TIMELIKE.search(column.name.casefold()) and column.kind != "clock":
            remedy = f"{NAME_THEM}. Add any unit but seconds, as in `onset [ms]`"
            raise InputError(table.source, f"the meaning or unit of {column} is unclear", remedy)
    timed = [c for c in unknown if _may_be_time(c, table, choice)]
    if named and not any(c.kind == "clock" for c in timed):
        return named
    return _by_content(table, stage, timed, choice, repairs)


def _may_be_time(column: Column, table: Table, choice: Choice) -> bool:
    """Other scorers, dates, and named columns that do not rise, such as a probability, are not."""
    if column.kind == "clock":
        return len(column.values) > 2 or len(column.cells) <= 2
    if column.kind != "number":
        return False
    if any(own.role[0] or own.names_a_scorer for own in table.columns):  # or else it is a title
        return len(column.cells) > 2 and bool((np.diff(numbers_of(column, "end", table)) > 0).all())
    return not column.has_codes(choice.coding) or _is_time_like(column, table) or not choice.column


def _by_content(
    table: Table, stage: Column, timed: list[Column], choice: Choice, repairs: list[str]
) -> dict[str, Column]:
    readings = list(_consistent(table, stage, timed, choice))
    if len(timed) == 1 and _counts_rows(timed[0], table) and choice.epoch != 1:
        return {"epoch": timed[0]}  # or else each stage would last a second
    if any("epoch" in roles for roles, _ in readings):
        readings = [(roles, times) for roles, times in readings if "epoch" in roles]
    if len(timed) == 1 and len(readings) > 1 and _passes_for_onsets(timed[0], stage):
        repairs.append(f"{timed[0]} was taken for onsets; if it has ends, head it with `end`")
        return {"onset": timed[0]}
    if not readings:
        raise InputError(table.source, "it is not clear what its columns hold", NAME_THEM)
    (roles, times), *rivals = readings
    for other, other_times in rivals:
        if not _same(times, other_times):
            cause = f"its times may be {' and '.join(roles)}, or {' and '.join(other)}"
            raise InputError(table.source, cause, NAME_THEM)
    return roles


def _passes_for_onsets(column: Column, stage: Column) -> bool:
    """Times before the stage that rise for too long to be lengths, or while it stays the same."""
    repeats = any(a == b for a, b in itertools.pairwise(stage.cells))
    return column.number < stage.number and (repeats or len(column.cells) > _RISING_BY_CHANCE)


def _consistent(
    table: Table, stage: Column, timed: list[Column], choice: Choice
) -> Iterator[tuple[dict[str, Column], Times]]:
    """Each layout under which the stages follow one another."""
    names = [stage_or_label(cell, choice.coding) for cell in stage.cells]
    rows = np.isin(names, SLEEP_STAGES) if set(names) & set(SLEEP_STAGES) else slice(None)
    for layout in _LAYOUTS.get(len(timed), []):
        roles = dict(zip(layout, timed, strict=True))
        if "epoch" in roles and not _counts_rows(roles["epoch"], table):
            continue
        if "onset" not in roles and any(column.kind == "clock" for column in timed):
            continue
        try:
            times = read_times(table, roles, choice)
        except InputError:  # it is not the layout, then
            continue
        durations = None if times.durations is None else times.durations[rows]
        if times.onsets is None or _in_turn(times.onsets[rows], durations, times.clock):
            yield roles, times


def _in_turn(onsets: Array, durations: Array | None, clock: Clock | None) -> bool:
    steps = np.diff(onsets)
    if clock and len(back := np.flatnonzero(steps <= 0)) == 1 and steps[back[0]] > -HOUR:
        onsets = onsets + HOUR * (np.arange(len(onsets)) > back[0])  # the clocks may go back
        durations = None if durations is None else durations % (DAY - HOUR)
    if not (np.diff(onsets) > 0).all():
        return False
    if durations is None or np.isnan(durations).all():
        return True
    return bool((durations > 0).all() and (durations[:-1] <= np.diff(onsets) + _JITTER).all())


def _same(first: Times, second: Times) -> bool:
    for a, b in ((first.onsets, second.onsets), (first.durations, second.durations)):
        if a is None or b is None:
            if a is not b:
                return False
        elif not np.allclose(a, b, equal_nan=True):
            return False
    return True


def _counts_rows(column: Column, table: Table) -> bool:
    if column.kind != "number":
        return False
    values = numbers_of(column, "end", table)
    return bool(
        values[0] % 1 == 0 and (np.diff(values) == 1).all() and (len(values) > 1 or values[0] == 1)
    )
