"""Scoring in a table of no known make: text, a workbook or a DataFrame."""

import math
import re
from collections.abc import Mapping

from tdsflow.scoring.entries import Choice, Entry, Scoring
from tdsflow.scoring.roles import stage_column, time_columns
from tdsflow.scoring.scoring_columns import Column, columns_of, role_of, split_header
from tdsflow.scoring.stage_labels import is_known
from tdsflow.scoring.table_times import Table, read_times
from tdsflow.scoring.times import stamp_of
from tdsflow.text.cells import MISSING, is_number
from tdsflow.text.rows import Row

_STATED_EPOCH = re.compile(
    r"epoch[ _]?(?:length|size|duration)\W*(?:\(s(?:ec)?\)\W*)?(\d+)\s*(?:s|$)", re.I
)
_LEAST_ON_A_LINE = 4  # fewer could be an onset, a duration and a stage


def table_scoring(lines: list[Row], choice: Choice, source: str) -> Scoring:
    """Give each column a role, by its name or else by its content."""
    rows = _split_at_spaces([row for row in lines if row.filled and not row.comment], choice.coding)
    if not rows:
        return Scoring("a table", [])
    repairs: list[str] = []
    above, names, body = split_header(rows, choice.coding, source, repairs)
    if len(body) == 1 and (labels := _on_one_line(body[0], choice.coding)):
        entries = [Entry(label, f"epoch {i}") for i, label in enumerate(labels, 1)]
        scoring = Scoring("stages on one line", entries)
    elif body:
        columns = columns_of(names, body, choice.coding, source)
        table = Table(columns, [f"line {row.line}" for row in body], source)
        stage = stage_column(table, choice, repairs)
        scoring = scoring_of(table, stage, time_columns(table, stage, choice, repairs), choice)
        if scoring.entries[0].onset is None and len(columns) == 1:
            repairs += _empty_lines(lines, body)
    else:
        return Scoring("a table", [])
    for row in [*above, *(row for row in lines if row.comment)]:
        if stated := _STATED_EPOCH.search(" ".join(row.filled)):
            scoring.epoch = float(stated[1])
    scoring.repairs += repairs
    return scoring


def scoring_of(table: Table, stage: Column, roles: dict[str, Column], choice: Choice) -> Scoring:
    """The entries of a table whose columns have their roles."""
    times = read_times(table, roles, choice)
    # Where a row has no stage, another column may name its event.
    other = next((c for c in table.columns if c.role[0] == "label" and c.kind == "text"), stage)
    entries = []
    for i, place in enumerate(table.places):
        label = stage.cells[i]
        if label.casefold() in MISSING - {"?"} and times.durations is not None:
            label = other.cells[i]
        onset = None if times.onsets is None else float(times.onsets[i])
        duration = math.nan if times.durations is None else float(times.durations[i])
        entries.append(Entry(label, place, onset, None if math.isnan(duration) else duration))
    used = ", ".join(f"{role} {column}" for role, column in {"stage": stage, **roles}.items())
    if len(table.columns) == 1:
        return Scoring("one stage on each line", entries)
    names = [column.name for column in table.columns[:2]]
    kind = "BIDS events" if names == ["onset", "duration"] else "a table"
    numeric = any(role != "epoch" and c.kind == "number" for role, c in roles.items())
    mixed = times.durations is not None
    return Scoring(kind, entries, used, mixed=mixed, clock=times.clock, takes_unit=numeric)


def _split_at_spaces(rows: list[Row], coding: Mapping[str, str]) -> list[Row]:
    """Lines such as `Sleep stage W 0 30` come as one cell, since no number starts them."""
    if not rows or any(len(row.filled) > 1 for row in rows):
        return rows
    split = [_label_and_times(row.filled[0], coding) for row in rows]
    if sum(len(cells) > 1 and is_known(cells[0], coding) for cells in split) < len(rows) / 2:
        return rows
    if len(split[0]) == 1 and all(role_of(word)[0] for word in split[0][0].split()):
        split[0] = split[0][0].split()
    return [row._replace(cells=cells) for row, cells in zip(rows, split, strict=True)]


def _label_and_times(text: str, coding: Mapping[str, str]) -> list[str]:
    words, times = text.split(), list[str]()
    while len(words) > 1 and (is_number(words[-1]) or stamp_of(words[-1])):
        if is_known(" ".join(words), coding):  # the 2 of "Stage 2"
            break
        times.insert(0, words.pop())
    return [" ".join(words), *times]


def _on_one_line(row: Row, coding: Mapping[str, str]) -> list[str]:
    """The labels, if the row is a whole night as MATLAB writes a vector."""
    labels = row.filled if len(row.filled) > 1 else row.filled[0].strip("[]").split()
    if len(labels) < _LEAST_ON_A_LINE or not all(is_known(label, coding) for label in labels):
        return []
    if len(row.filled) > 1:  # an empty cell between others is an epoch too
        return row.cells[: max(i for i, cell in enumerate(row.cells) if cell) + 1]
    return labels


def _empty_lines(lines: list[Row], body: list[Row]) -> list[str]:
    """Unless the file is double spaced, an empty line may stand for an epoch."""
    first, last = body[0].line, body[-1].line
    empty = [row for row in lines if first < row.line < last and not (row.filled or row.comment)]
    if not empty or last - first + 1 == 2 * len(body) - 1:
        return []
    return [
        f"{len(empty)} empty lines between epochs were skipped, the first being line "
        f"{empty[0].line}; if they stand for epochs, write ? in them"
    ]
