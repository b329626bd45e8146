"""A table of numbers: its column names and values, beneath any title, comments and units."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_CHANNELS, MAX_TABLE_CELLS, check_limit
from tdsflow.errors import InputError
from tdsflow.text.cells import decimal_mark, is_value, to_number
from tdsflow.text.clocks import Calendar, join_clock
from tdsflow.text.columns import TIME_ROLES, first_data_row, left_out, roles_of
from tdsflow.text.decoding import read_lines
from tdsflow.text.plain_numbers import read_plain
from tdsflow.text.preamble import stated_names, stated_rate
from tdsflow.text.rows import Row, TextRows, is_workbook, read_rows, read_words

_CHUNK_CELLS = 200_000
_SAMPLE_ROWS = 2001
_UNIT = re.compile(r"[\[(].*[\])]|[-%1]?|[munµμ]?[vs](\^?2|²)?|sec|hz|bpm|a\.?u\.?|1/min", re.I)
_UNIT_OF_TIME = re.compile(r"h*:?mm:ss.*|(milli)?seconds|minutes|hours|msec|[\d.]+ sec", re.I)


@dataclass(frozen=True)
class NumberTable:
    """Values by row and column, with what is needed to point at a line."""

    names: list[str] | None
    values: Array
    lines: Array
    empty: Array  # rows that consist of separators alone
    clocks: set[int]  # columns written as times of day or dates
    simulated: bool
    left_out: list[str]  # the names of the columns of text or dates, which are unnamed and empty
    units: list[str]  # from a row under the names, if there is one
    rate: float | None  # as the lines above the table state it


class _Layout(NamedTuple):
    """What the first rows show of all rows."""

    width: int
    mark: str  # the decimal mark
    words: set[int]  # columns of text
    calendars: dict[int, Calendar]  # for the columns of dates and times
    blank: set[int]  # columns that have yet to show what they hold
    ragged: bool  # whether a row may omit its last cells


class _Chunk(NamedTuple):
    """Some rows of a `NumberTable`."""

    values: Array
    lines: Array
    empty: Array


def read_numbers(path: Path, repairs: list[str], *, prefer_one_column: bool = False) -> NumberTable:
    """Read a table, and refuse any cell that is neither a number nor marked as missing."""
    rows = read_rows(path, repairs, prefer_one_column=prefer_one_column)
    head = list(itertools.islice(rows, _SAMPLE_ROWS))
    first = first_data_row(head)
    if first is None and isinstance(rows, TextRows) and all(len(r.cells) < 2 for r in head):
        rows = read_words(path)  # whitespace, in lines that start with a date or a word
        head = list(itertools.islice(rows, _SAMPLE_ROWS))
        first = first_data_row(head)
    if first is None:
        raise _no_numbers(path)
    preamble = head[:first]
    gap = list(itertools.takewhile(_only_separators, reversed(preamble)))
    body = (row for row in itertools.chain(head[first:], rows) if row.cells and not row.comment)
    sample = [*reversed(gap), *itertools.islice(body, _SAMPLE_ROWS)]
    width = max(_width(row) for row in sample)
    check_limit(path, "columns", width, MAX_CHANNELS, "Put samples in rows, channels in columns")
    above = _text_of(preamble, path)
    units = _units(preamble)
    names = stated_names(above, width) or _names(preamble, bool(units), width, path)
    if names is None and width > 1 and sample[0].filled == [str(i) for i in range(width)]:
        names = sample.pop(0).filled  # how pandas heads unnamed columns
    width = len(names) if names else width
    roles = roles_of(sample, width)
    if "number" not in roles and "text" in roles:
        raise _no_numbers(path)
    words = {i for i, role in enumerate(roles) if role == "text"}
    blank = {i for i, role in enumerate(roles) if role == "blank"}
    calendars = {i: Calendar(role) for i, role in enumerate(roles) if role in TIME_ROLES}
    for column, name in enumerate(names or []):
        if name.casefold() in ("date", "datum", "fecha") and roles[column] == "number":
            roles[column] = "text"  # a spreadsheet's count of days, or 20030101
            words.add(column)
    numeric = [i for i, role in enumerate(roles) if role == "number"]
    mark = decimal_mark(
        (cell for r in sample for i in numeric for cell in r.cells[i : i + 1]), path
    )
    ragged = path.suffix.lower() in (".xlsx", ".xlsm")  # workbooks omit empty last cells

    chunks = []
    cells = 0
    for chunk in _chunks(sample, rows, _Layout(width, mark, words, calendars, blank, ragged), path):
        blank -= {i for i in blank if not np.isnan(chunk.values[:, i]).all()}
        chunks.append(chunk)
        cells += chunk.values.size
        check_limit(path, "cells", cells, MAX_TABLE_CELLS, "Convert the recording to EDF")
    if not chunks:
        raise InputError(path, "it has a header but no rows", "Export the table again")
    values = np.empty((cells // width, width), order="F")  # channels are read one by one
    np.concatenate([chunk.values for chunk in chunks], out=values)
    join_clock(values, calendars, path)
    dropped = {}
    for column, name in enumerate(names or [""] * width):
        if text := left_out(name, column, "text" if column in words else roles[column]):
            repairs.append(text)
            dropped[column] = name
    return NumberTable(
        names and ["" if i in dropped else name for i, name in enumerate(names)],
        values,
        np.concatenate([chunk.lines for chunk in chunks]),
        np.concatenate([chunk.empty for chunk in chunks]),
        {i for i, role in enumerate(roles) if role == "clock"},
        any("simulated" in cell.lower() for row in preamble for cell in row.cells),
        list(dropped.values()),
        units,
        stated_rate(above),
    )


def _text_of(preamble: list[Row], path: Path) -> str:
    """The lines as they were written, since splitting them into cells takes their quotes."""
    if not preamble or is_workbook(path):
        return "\n".join(" ".join(row.filled) for row in preamble)
    return "\n".join(itertools.islice(read_lines(path, []), preamble[-1].line))


def _units(preamble: list[Row]) -> list[str]:
    """The cells of a row of units under the row of names."""
    plain = [row for row in preamble if row.filled and not row.comment]
    if len(plain) < 2:
        return []
    cells = plain[-1].cells
    under_names = len(plain[-2].cells) == len(cells) and any(
        re.search(r"(?i)time|interval", name) and _UNIT_OF_TIME.fullmatch(cell)
        for name, cell in zip(plain[-2].cells, cells, strict=True)
    )
    return cells if under_names or all(_UNIT.fullmatch(cell) for cell in cells) else []


def _width(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _no_numbers(path: Path) -> InputError:
    remedy = "Give a table with one column of numbers for each channel"
    return InputError(path, "no row of numbers was found in it", remedy)


def _only_separators(row: Row) -> bool:
    return bool(row.cells) and not row.filled and not row.comment


def _names(preamble: list[Row], has_units: bool, width: int, path: Path) -> list[str] | None:
    """The last row above the body that names its columns."""
    rows = [row for row in preamble if row.filled]
    plain = [row for row in rows if not row.comment]
    if has_units:
        plain.pop()
    if plain and (len(plain[-1].filled) > 1 or width == 1 or plain[-1].cells[0] == ""):
        names = plain[-1].cells[: _width(plain[-1])]
        if len(names) == width - 1 and len(plain[-1].cells) < width:
            return ["", *names]  # R leaves out the name of its column of row numbers
        if len(names) >= width:
            return names
        cause = f"line {plain[-1].line} names {len(names)} columns, but the rows have {width}"
        raise InputError(path, cause, "Name each column once, or start a title line with #")
    if rows and rows[-1].comment and width > 1 and len(rows[-1].filled) == width:
        return rows[-1].filled  # how numpy.savetxt writes a header
    return None


def _chunks(
    sample: list[Row], rest: Iterator[Row], layout: _Layout, path: Path
) -> Iterator[_Chunk]:
    """The body of a table: whole blocks at once where they are plain, and else row by row."""
    yield from _row_by_row(sample, layout, path)
    if not isinstance(rest, TextRows):
        yield from _row_by_row(rest, layout, path)
        return
    for block in rest.blocks():
        count = block.count
        values = None
        if not layout.calendars:
            values = read_plain(block, layout.width, layout.mark, layout.words)
        if values is None:
            yield from _row_by_row(map(block.row, range(count)), layout, path)
        else:
            yield _Chunk(values, block.first_line + np.arange(count), np.zeros(count, bool))


def _row_by_row(rows: Iterable[Row], layout: _Layout, path: Path) -> Iterator[_Chunk]:
    body = (row for row in rows if row.cells and not row.comment)
    while chunk := list(itertools.islice(body, _CHUNK_CELLS // layout.width)):
        lines = np.array([row.line for row in chunk])
        empty = np.array([not any(row.cells) for row in chunk])
        yield _Chunk(_convert(chunk, layout, path), lines, empty)


def _convert(chunk: list[Row], layout: _Layout, path: Path) -> Array:
    width, mark, words, calendars, blank, ragged = layout
    if mark == "." and not (words or calendars) and all(len(row.cells) == width for row in chunk):
        try:
            return np.array([row.cells for row in chunk], dtype=float)
        except ValueError:
            pass  # the slow way below understands more, and names the cell that it does not
    values = np.full((len(chunk), width), np.nan)
    for numbers, row in zip(values, chunk, strict=True):
        if row.filled and (_width(row) > width or (len(row.cells) < width and not ragged)):
            cause = f"line {row.line} has {len(row.cells)} cells where {width} are expected"
            raise InputError(path, cause, "Correct or delete that line")
        for column, cell in enumerate(row.cells[:width]):
            if column in words:
                continue
            try:
                calendar = calendars.get(column)
                numbers[column] = calendar.read(cell) if calendar else to_number(cell, mark)
            except ValueError:
                if column in blank and not is_value(cell) and np.isnan(values[:, column]).all():
                    words.add(column)  # remarks, the first of which comes late
                    continue
                expected = "a date or time like those above" if column in calendars else "a number"
                cause = f"line {row.line} has '{cell:.40}' where {expected} is expected"
                remedy = "Correct it, or write NaN for a missing value"
                raise InputError(path, cause, remedy) from None
    return values
