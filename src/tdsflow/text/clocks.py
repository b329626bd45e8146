"""A table's time from its dates, times of day and AM or PM, in one column or in several."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import pairwise

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.text.cells import MISSING, is_time, to_number

_DAY = 86_400
_DATE = r"(?P<date>\d{1,4}(?P<mark>[-/.])(?:\d\d?|[A-Za-z]{3})(?P=mark)\d{1,4})"
_HALF = r"(?P<half>[AaPp])\.? ?[Mm]\.?"
_ONLY_DATE = re.compile(rf"{_DATE}(?: 00:00:00)?")  # a workbook adds midnight to a date
_ONLY_HALF = re.compile(_HALF)
_MOMENT = re.compile(rf"(?:{_DATE},?[ T]+)?(?P<time>\d\d?:\d\d:\d\d(?:[.,]\d+)?)(?: ?{_HALF})?")
_ORDERS = [
    order.replace("Y", year).replace("m", month)
    for order in ("%Y %m %d", "%d %m %Y", "%m %d %Y")
    for year in "Yy"
    for month in "mb"
]


def is_date(cell: str) -> bool:
    """Whether a cell is a date with no time of day."""
    return bool(_ONLY_DATE.fullmatch(cell))


def is_half(cell: str) -> bool:
    """Whether a cell is AM or PM."""
    return bool(_ONLY_HALF.fullmatch(cell))


def is_clock(cell: str) -> bool:
    """Whether a cell is a time with seconds, with or without a date and AM or PM."""
    if _MOMENT.fullmatch(cell):
        return True
    try:
        return is_time(cell) and not np.isnan(to_number(cell, "."))
    except ValueError:
        return False  # it only starts like a time


class Calendar:
    """Reads one column. Its dates are numbered as they come, until all show which is the month."""

    def __init__(self, role: str) -> None:
        self.role = role
        self._dates: dict[str, int] = {}

    def read(self, cell: str) -> float:
        """Provisional seconds. Raises ValueError for a cell of another kind."""
        if cell.lower() in MISSING:
            return np.nan
        if self.role == "half" and (match := _ONLY_HALF.fullmatch(cell)):
            return _afternoon(match["half"])
        if self.role == "date" and (match := _ONLY_DATE.fullmatch(cell)):
            return self._midnight(match["date"])
        match = _MOMENT.fullmatch(cell)
        if self.role != "clock" or not (match or is_time(cell)):
            raise ValueError(cell)
        if not match or not (match["date"] or match["half"]):
            return to_number(cell, ".")
        seconds = to_number(match["time"], ".")
        if seconds >= _DAY:
            raise ValueError(cell)
        if match["half"]:
            seconds = seconds % (_DAY / 2) + _afternoon(match["half"])
        return seconds + (self._midnight(match["date"]) if match["date"] else 0)

    def settled(self, values: Array, source: object) -> Array:
        """What `read` gave, in true seconds since 1970 if there were dates."""
        if not self._dates:
            return values
        shifts = np.array(self._days(source)) - np.arange(len(self._dates))
        numbers = np.nan_to_num(values // _DAY).astype(int)
        dated = numbers < len(shifts)  # a stamp with a time zone is in true seconds already
        return np.asarray(values + _DAY * np.where(dated, shifts[numbers * dated], 0))

    def _midnight(self, date: str) -> float:
        return _DAY * self._dates.setdefault(date, len(self._dates))

    def _days(self, source: object) -> list[int]:
        """Under the order of day, month and year that puts the dates closest together."""
        texts = [re.sub(r"[-/.]", " ", date) for date in self._dates]
        readings = []
        for order in _ORDERS:
            with suppress(ValueError):
                dates = [datetime.strptime(text, order) for text in texts]
                readings.append([(date - datetime(1970, 1, 1)).days for date in dates])
        if not readings:
            remedy = "Write them as year-month-day"
            raise InputError(source, "its dates are not valid under any one order", remedy)
        return min(readings, key=lambda days: sum(abs(b - a) for a, b in pairwise(days)))


def _afternoon(half: str) -> float:
    return _DAY / 2 if half in "Pp" else 0


def join_clock(values: Array, calendars: Mapping[int, Calendar], source: object) -> None:
    """Put whole times into the clock columns, and empty those that held only a part."""
    parts: dict[str, list[int]] = {"date": [], "half": [], "clock": []}
    for column, calendar in calendars.items():
        parts[calendar.role].append(column)
    for column in parts["clock"]:
        times = calendars[column].settled(values[:, column], source)
        if column + 1 in parts["half"]:
            times = times % (_DAY / 2) + values[:, column + 1]
        beside = [date for date in (column - 1, column + 1, column + 2) if date in parts["date"]]
        if beside and not (times >= _DAY).any():
            days = calendars[beside[0]].settled(values[:, beside[0]], source)
            if np.array_equal(np.isnan(days), np.isnan(times)):
                times = times + (days - np.nanmin(days))
        values[:, column] = times
    values[:, parts["date"] + parts["half"]] = np.nan


def elapsed(times: Array) -> Array:
    """Seconds since the first row, where times of day start again at each midnight."""
    midnights = np.cumsum(np.diff(times, prepend=times[0]) < -_DAY / 2)
    return np.asarray(times + (_DAY * midnights - times[0]))
