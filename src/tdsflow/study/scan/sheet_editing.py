"""Changing cells and adding rows in a sample sheet, while every other line stays as it is."""

import csv
import io
import re
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.study.sheet import plain_cell
from tdsflow.text.cells import is_number
from tdsflow.text.decoding import document, read_lines
from tdsflow.text.rows import read_rows

Cells = dict[str, str]


class EditedSheet:
    """The rows of a sheet by their columns in lower case. They need not be valid yet."""

    def __init__(self, path: Path) -> None:
        self.lines = ["id\trecording"]
        self._header_line = 0
        self._names = ["id", "recording"]
        self._stored: dict[int, Cells] = {}
        if path.exists() and path.stat().st_size:
            self._read(path)
        header = self.lines[self._header_line]
        self._separator = next((mark for mark in "\t;,|" if mark in header), "\t")
        self.rows = [dict(cells) for cells in self._stored.values()]
        self._n_stored_columns = len(self._names)

    def _read(self, path: Path) -> None:
        self.lines = list(read_lines(document(path), []))
        rows = [row for row in read_rows(path, []) if row.filled and not row.comment]
        header = next((row for row in rows if "id" in map(str.casefold, row.cells)), None)
        if header is None:
            raise InputError(path, "it has no column id", "Add one, or remove the file")
        self._header_line = header.line - 1
        self._names = [plain_cell(cell) for cell in header.cells]
        for row in rows[rows.index(header) + 1 :]:
            if any(row.cells[len(self._names) :]):
                cause = f"line {row.line} has a cell under no column name"
                raise InputError(path, cause, "Remove the cell, or name it")
            cells = zip(self.columns, map(plain_cell, row.cells), strict=False)
            self._stored[row.line - 1] = dict(cells)

    @property
    def columns(self) -> list[str]:
        """The names of the columns, in lower case."""
        return [name.casefold() for name in self._names]

    def put(self, row: Cells, column: str, value: str) -> None:
        """Set a cell, and add its column if that is new."""
        if column.casefold() not in self.columns:
            self._names.append(column)
        row[column.casefold()] = value

    def text(self) -> str:
        """The sheet as it is now."""
        lines = list(self.lines)
        wider = len(self._names) > self._n_stored_columns
        if wider:
            lines[self._header_line] = self._line(self._names)
        for (number, stored), row in zip(self._stored.items(), self.rows, strict=False):
            if wider or row != stored:
                lines[number] = self._line([row.get(column, "") for column in self.columns])
        for row in self.rows[len(self._stored) :]:
            lines.append(self._line([row.get(column, "") for column in self.columns]))
        return "\n".join(lines) + "\n"

    def _line(self, cells: list[str]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=self._separator, lineterminator="").writerow(
            map(_inert, cells)
        )
        return buffer.getvalue()


def _inert(cell: str) -> str:
    """Text on one line, which a spreadsheet does not run as a formula."""
    cell = re.sub(r"[\t\r\n]+", " ", cell)
    runs = cell.startswith(("=", "+", "-", "@")) and cell != "-" and not is_number(cell)
    return f"'{cell}" if runs else cell
