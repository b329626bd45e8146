"""Numbers in a table that people type, where each column may come from another locale."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.text.cells import is_number

Cells = dict[str, str]

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNDER = {  # a number, by its decimal mark
    mark: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}([{other}'\u2019 ]\d{{3}})+|\d*)([{mark}]\d*)?([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def numeric_columns(rows: Collection[Cells], missing: Collection[str] = ()) -> set[str]:
    """The columns in which each cell is a number, or is `missing`."""
    cells = [item for row in rows for item in row.items() if item[1].casefold() not in missing]
    return {name for name, _ in cells} - {name for name, cell in cells if not is_number(cell)}


def with_points(
    rows: Mapping[int, Cells], columns: Collection[str], semicolons: bool, path: Path
) -> dict[int, Cells]:
    """Rows by line, with the numbers of `columns` in decimal points and without digit grouping.

    `1.500` and `1,500` are 1.5 only if all other numbers agree on that mark. Where none shows a
    mark it is the point, unless `semicolons` part the cells, as they do beside decimal commas.
    """
    numbers = {
        (line, name): cell.replace("\u2212", "-")
        for line, row in rows.items()
        for name, cell in row.items()
        if name in columns and is_number(cell)
    }
    shown = {marks[0] for cell in numbers.values() if len(marks := _possible_marks(cell)) == 1}
    if not shown and not semicolons:
        shown = {"."}
    plain = {line: dict(row) for line, row in rows.items()}
    for (line, name), cell in numbers.items():
        marks = _possible_marks(cell)
        if _AMBIGUOUS.fullmatch(cell):
            marks = [cell[-4]]
            if shown != set(marks):
                raise _ambiguous(cell, name, f"{path}, line {line}")
        if marks:
            plain[line][name] = re.sub(rf"[^-+\deE{marks[0]}]", "", cell).replace(",", ".")
    return plain


def _possible_marks(cell: str) -> list[str]:
    """Both for a whole number, and neither for a date such as 24.12.2020."""
    return [mark for mark, pattern in _UNDER.items() if pattern.fullmatch(cell)]


def _ambiguous(cell: str, column: str, where: str) -> InputError:
    whole, fraction = cell[:-4] + cell[-3:], float(cell.replace(",", "."))
    cause = (
        f"'{cell}' in the column '{column}' may be {whole} or {fraction:g}, since the table does "
        f"not show that its decimal mark is a {'point' if '.' in cell else 'comma'} throughout"
    )
    return InputError(where, cause, f"Write {whole}, or {cell}0 for the fraction")
