"""What the cells of a table mean: numbers in any locale, times, and missing values."""

import math
import re
from collections.abc import Iterable
from datetime import datetime

from tdsflow.errors import InputError

MISSING = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", ".", "?", "<na>"))
_NUMERIC = re.compile(r"[-+\u2212]?((\d{1,3}(['\u2019 ]\d{3})+|\d)[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'\u2019 ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'\u2019 ]\d{3})+(,\d*)?"),
}
_CLOCK = re.compile(r"(\d{1,3}):(\d\d):(\d\d(?:[.,]\d+)?)")
_MINUTES = re.compile(r"(\d{1,3}):(\d\d\.\d+)")  # without the fraction, it could be hh:mm
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*")


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some locale."""
    return bool(_NUMERIC.fullmatch(cell))


def is_time(cell: str) -> bool:
    """Whether a cell is hh:mm:ss, mm:ss.fff or an ISO date and time."""
    return bool(_CLOCK.fullmatch(cell) or _MINUTES.fullmatch(cell) or _STAMP.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell can stand in the body of a numeric table."""
    return is_number(cell) or is_time(cell) or cell.lower() in MISSING | {"inf", "-inf"}


def decimal_mark(cells: Iterable[str], source: object) -> str:
    """The decimal mark that a table's own numbers show."""
    numbers = [cell.replace("\u2212", "-") for cell in cells if is_number(cell)]
    commas = [cell for cell in numbers if "," in cell]
    points = [cell for cell in numbers if "." in cell]
    if any(not _GROUPED["."].fullmatch(cell) for cell in commas):
        return ","
    if not commas or any(not _GROUPED[","].fullmatch(cell) for cell in points):
        return "."
    if all(cell.count(",") == 1 for cell in numbers):
        return ","
    cause = f"'{commas[0]}' may have a decimal comma or a thousands separator"
    raise InputError(source, cause, "Save the table with decimal points and no digit grouping")


def to_number(cell: str, mark: str) -> float:
    """A cell's number, or the seconds of a time. Raises ValueError for anything else."""
    if cell.lower() in MISSING:
        return math.nan
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if clock := _MINUTES.fullmatch(cell):
        return int(clock[1]) * 60 + float(clock[2])
    if _STAMP.fullmatch(cell):
        stamp = datetime.fromisoformat(cell)
        return stamp.timestamp() if stamp.tzinfo else (stamp - datetime(1970, 1, 1)).total_seconds()
    cell = cell.replace("\u2212", "-")
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-\d{mark}]", "", cell)
    elif mark == "," and "." in cell:
        raise ValueError(cell)
    return float(cell.replace(mark, "."))
