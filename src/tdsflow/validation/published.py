"""Reading a published table of link strengths, in the names that its authors used."""

import itertools
import math
import re
from typing import NamedTuple

from tdsflow.core.files import PathLike
from tdsflow.errors import InputError
from tdsflow.scoring.staging import ALL
from tdsflow.text.cells import decimal_mark, is_value, to_number
from tdsflow.text.decoding import document
from tdsflow.text.rows import Row, read_rows

_REMEDY = (
    "Give the columns stage, source, target and strength; or source, target and a column for each "
    "stage; or stage and strength; or a square matrix with the names in its first row and column"
)
_ENDS = (("source", "target"), ("source_system", "target_system"))
_SPREAD = re.compile(r"(?<=[\d%])\s*(±|\+/-)\s*[\d.,]+\s*%?$|(?<=[\d%])\s*\([-–\d.,;%\s]+\)$")
_UNIT = re.compile(r"\s*[(\[]?%[)\]]?$")


class Value(NamedTuple):
    """One strength of the table. A stage's mean has no ends."""

    line: int
    stage: str
    ends: tuple[str, ...]
    strength: float


class Published(NamedTuple):
    """A table's values, and whether its header says that their ends are organ systems."""

    path: PathLike
    values: list[Value]
    says_systems: bool


class _Cell(NamedTuple):
    line: int
    stage: str
    ends: tuple[str, ...]
    text: str


def read_published(path: PathLike) -> Published:
    """Any of the layouts that `_REMEDY` names. Empty cells are skipped."""
    rows = [row for row in read_rows(document(path), []) if row.filled and not row.comment]
    for index, header in enumerate(rows):
        keys = _keys(header)
        ends = next((pair for pair in _ENDS if set(pair) <= set(keys)), ())
        if ends or {"stage", "strength"} <= set(keys):
            cells = _listed(header, rows[index + 1 :], ends, path)
            return Published(path, _values(cells, path), says_systems=ends == _ENDS[1])
    return Published(path, _values(_square(rows, path), path), says_systems=False)


def _bare(cell: str) -> str:
    """Without a spread or a percent sign behind it."""
    return _UNIT.sub("", _SPREAD.sub("", cell))


def _keys(header: Row) -> list[str]:
    return ["_".join(_UNIT.sub("", cell).casefold().split()) for cell in header.cells]


def _listed(header: Row, rows: list[Row], ends: tuple[str, ...], path: PathLike) -> list[_Cell]:
    keys = _keys(header)
    for key in ("stage", "strength", *ends):
        if keys.count(key) > 1:
            raise InputError(path, f"it has two columns '{key}'", "Keep one")
    if "stage" in keys and "strength" not in keys:
        raise InputError(path, "it has no column 'strength'", _REMEDY)
    if not ends:
        _check_stage_means(keys, rows, path)
    cells = []
    for row in rows:
        if any(row.cells[len(keys) :]):
            cause = f"line {row.line} has more cells than the header"
            raise InputError(path, cause, "Use decimal points, and quote names that hold a comma")
        own = dict(zip(keys, row.cells, strict=False))
        names = tuple(own.get(key, "") for key in ends)
        if "strength" in keys:
            stage = own.get("stage", "") if "stage" in keys else ALL
            cells.append(_Cell(row.line, stage, names, own.get("strength", "")))
        else:
            for key, title, text in zip(keys, header.cells, row.cells, strict=False):
                if key and key not in ends:
                    cells.append(_Cell(row.line, _UNIT.sub("", title), names, text))
    return cells


def _check_stage_means(keys: list[str], rows: list[Row], path: PathLike) -> None:
    """A list of links under other headings must not pass for the means of stages."""
    for row in rows:
        for key, cell in zip(keys, row.cells, strict=False):
            if key not in ("stage", "strength") and not is_value(_bare(cell)):
                cause = f"it lacks source or target, but has '{cell}' in its column '{key}'"
                raise InputError(path, cause, _REMEDY)


def _square(rows: list[Row], path: PathLike) -> list[_Cell]:
    rows = list(itertools.dropwhile(lambda row: len(row.filled) == 1, rows))  # titles
    if len(rows) < 2:
        raise InputError(path, "it holds no matrix", _REMEDY)
    header, *body = rows
    names = header.filled[-len(body) :]
    if [row.cells[0].casefold() for row in body] != [name.casefold() for name in names]:
        raise InputError(path, "its rows and columns do not name the same nodes", _REMEDY)
    return [
        _Cell(row.line, ALL, (row.cells[0], name), text)
        for row in body
        for name, text in zip(names, row.cells[1:], strict=False)
    ]


def _values(cells: list[_Cell], path: PathLike) -> list[Value]:
    cells = [cell for cell in cells if cell.text not in ("–", "—")]
    mark = decimal_mark((_bare(cell.text) for cell in cells), path)
    values = []
    for line, stage, ends, text in cells:
        refusal = InputError(path, f"line {line} has '{text}'", "Give percentages from 0 to 100")
        try:
            strength = to_number(_bare(text), mark)
        except ValueError:
            raise refusal from None
        if math.isnan(strength):
            continue
        if not 0 <= strength <= 100:
            raise refusal
        if not all((stage, *ends)):
            raise InputError(path, f"line {line} lacks a name", "Repeat the names in every row")
        values.append(Value(line, stage, ends, strength))
    if not values:
        raise InputError(path, "it holds no strength", _REMEDY)
    if max(value.strength for value in values) <= 1:
        raise InputError(path, "it has no strength above 1", "Give percentages, not fractions")
    return values
