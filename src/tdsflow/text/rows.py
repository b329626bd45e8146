"""Rows of cells from delimited text or a workbook, whatever the separator."""

import csv
import itertools
import re
import zipfile
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tdsflow.core.limits import MAX_CHANNELS, MAX_WORKBOOK_BYTES, check_limit
from tdsflow.errors import InputError
from tdsflow.text.cells import is_number, is_time, is_value
from tdsflow.text.decoding import read_lines, read_pieces

_SAMPLE_LINES = 500
_PIECES_IN_A_BLOCK = 16
_COMMENT = ("#", "%", "//")
_ONE_COLUMN = "\x1f"  # a separator that no table has


class Row(NamedTuple):
    """A line's number and its trimmed cells. A blank line has no cells."""

    line: int
    cells: list[str]
    comment: bool = False

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Block:
    """Text that is not yet split into lines and cells."""

    first_line: int
    text: str
    separator: str

    @cached_property
    def count(self) -> int:
        """How many lines there are."""
        return self.text.count("\n") + 1

    @cached_property
    def lines(self) -> list[str]:
        """Seldom needed for plain numbers, where splitting costs a fifth of all the reading."""
        return self.text.split("\n")

    def row(self, index: int) -> Row:
        """One of the lines, split."""
        return _row(self.first_line + index, self.lines[index], self.separator)

    def has_comment(self) -> bool:
        """Whether any line is a comment."""
        return any(map(_is_comment, self.lines))


class TextRows(Iterator[Row]):
    """The rows of delimited text: one by one at first, and in blocks from any row on."""

    def __init__(self, pieces: Iterator[str], prefer_one_column: bool) -> None:
        self._pieces = pieces
        self._waiting: deque[str] = deque()
        self._lines_read = 0
        while len(self._waiting) < _SAMPLE_LINES and (piece := next(pieces, None)) is not None:
            self._waiting += piece.split("\n")
        head = itertools.islice(self._waiting, _SAMPLE_LINES)
        content = [text for text in head if text.strip() and not _is_comment(text)]
        self.separator = _separator(content, prefer_one_column)

    def __next__(self) -> Row:
        if not self._waiting:
            self._waiting += next(self._pieces).split("\n")
        self._lines_read += 1
        return _row(self._lines_read, self._waiting.popleft(), self.separator)

    def blocks(self) -> Iterator[Block]:
        """The lines that are left, about a megabyte at a time."""
        while parts := [*self._waiting, *itertools.islice(self._pieces, _PIECES_IN_A_BLOCK)]:
            self._waiting.clear()
            block = Block(self._lines_read + 1, "\n".join(parts), self.separator)
            self._lines_read += block.count
            yield block


def read_words(path: Path) -> Iterator[Row]:
    """Each line of a text file, split at whitespace whatever it begins with."""
    return (_row(number, text, " ") for number, text in enumerate(read_lines(path, []), 1))


def read_rows(path: Path, repairs: list[str], *, prefer_one_column: bool = False) -> Iterator[Row]:
    """Each line of a table in turn.

    Lines such as `0,30` are two columns, or one with a decimal comma if `prefer_one_column`.
    """
    if is_workbook(path):
        return _workbook_rows(path)
    return TextRows(read_pieces(path, repairs), prefer_one_column)


def is_workbook(path: Path) -> bool:
    """Whether a file starts as an xlsx file does."""
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def has_semicolons(rows: Iterator[Row]) -> bool:
    """Whether semicolons part the cells of what `read_rows` returned."""
    return isinstance(rows, TextRows) and rows.separator == ";"


def _row(number: int, text: str, separator: str) -> Row:
    if _is_comment(text):
        return Row(number, _split(text.strip().lstrip("#%/ "), separator), comment=True)
    return Row(number, _split(text, separator))


def _is_comment(text: str) -> bool:
    text = text.lstrip(' "')
    return text.startswith((*_COMMENT, "sep=")) and not re.match(r"#(N/A|[,;\t]|[A-Z/0]+!)", text)


def _split(text: str, separator: str) -> list[str]:
    if not text.strip(" "):
        return []
    if '"' in text:
        text = text.replace("\t", " ").strip() if separator == " " else text
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    elif separator == " ":
        cells = text.split()
    else:
        cells = text.split(separator)
    cells = [cell.strip() for cell in cells]
    return [_unquoted(cell) for cell in cells] if "'" in text else cells


def _unquoted(cell: str) -> str:
    """WFDB's exports have single quotes, and write a time of day as '[22:30:00 10/06/2024]'."""
    if moment := re.fullmatch(r"'\[([\d:.]+)( [\d/]+)?\]'", cell):
        return f"{moment[2] or ''} {moment[1]}".strip()
    return cell[1:-1].strip() if re.fullmatch(r"'[^']*'", cell) else cell


def _separator(lines: list[str], decimal: bool) -> str:
    """The separator under which most lines have equally many cells."""
    if decimal and lines:
        lone = [line for line in lines if re.fullmatch(r"\s*\d+(,\d+)?\s*", line)]
        headed = any("," in line and line not in lone for line in lines[:3])
        if len(lone) >= 0.8 * len(lines) and not headed:
            return _ONE_COLUMN
    best = _ONE_COLUMN
    best_score = (0.0, False)
    for separator in ("\t", ";", "|", ",", " "):
        rows = [_split(line, separator) for line in lines]
        if separator == " ":  # labels such as "Sleep stage 2" are not three columns
            widths = Counter(2 for r in rows if len(r) > 1 and (is_number(r[0]) or is_time(r[0])))
        else:
            widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths or widths.total() < len(rows) / 2:
            continue
        clean = sum(all(is_value(cell) and " " not in cell for cell in row) for row in rows)
        score = (1.0 if separator in "\t;|" else 0.5, clean >= len(rows) / 2)
        if score > best_score:
            best = separator
            best_score = score
    return best


def _workbook_rows(path: Path) -> Iterator[Row]:
    import openpyxl

    remedy = "Save the sheet as CSV"
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_limit(path, "bytes once unpacked", unpacked, MAX_WORKBOOK_BYTES, remedy)
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            sheets = [s for s in book.worksheets if any(any(row) for row in s.values)]
            if len(sheets) != 1:
                raise InputError(path, f"it has {len(sheets)} sheets with content", remedy)
            for number, values in enumerate(sheets[0].values, 1):
                cells = ["" if value is None else str(value).strip() for value in values]
                check_limit(path, "columns", len(cells), MAX_CHANNELS, remedy)
                comment = bool(cells) and _is_comment(cells[0])
                yield Row(number, cells if any(cells) else ["", ""], comment)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(path, f"it is not a readable xlsx workbook ({error})", remedy) from error
