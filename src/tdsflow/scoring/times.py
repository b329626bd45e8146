"""Cells that hold times: seconds in any locale, times of day, and dates with them."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tdsflow.errors import InputError
from tdsflow.scoring.clock import DAY, Clock
from tdsflow.text.cells import MISSING, decimal_mark, to_number

_ZONE = r"(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?:[+-]\d\d:?\d\d|\+\d\d))?"
_STAMP = re.compile(
    r"(?:(?P<date>.{0,30}?\d)[T\s,_-]+)?"
    r"(?P<hours>\d{1,3})(?P<mark>[:.])(?P<minutes>[0-5]\d)(?P=mark)(?P<seconds>[0-5]\d)"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?:(?P<half>[ap])\.? ?m\.?)?\s*" + _ZONE,
    re.I,
)
_TO_THE_MINUTE = re.compile(
    r"(?:(?P<date>\d[\d./-]{4,8}\d)[T\s,_]+)?(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?\s*" + _ZONE,
    re.I,
)
_NO_DATE = date(1970, 1, 1)  # how MNE and pandas write times that count from the start
_IN_SECONDS = "Give times in seconds, or as hh:mm:ss"


class Stamp(NamedTuple):
    """A time of day or hh:mm:ss, with what else its cell says."""

    seconds: float
    date: str
    has_half: bool  # AM or PM
    zone: str
    has_seconds: bool


def stamp_of(cell: str) -> Stamp | None:
    """None unless the cell ends in hours and minutes, with or without seconds."""
    exact = _STAMP.fullmatch(cell.strip())
    found = exact or _TO_THE_MINUTE.fullmatch(cell.strip())
    if not found:
        return None
    hours, half = int(found["hours"]), (found["half"] or "").lower()
    if half and hours <= 12:
        hours = hours % 12 + (12 if half == "p" else 0)
    seconds = hours * 3600.0 + int(found["minutes"]) * 60
    if exact:
        seconds += float(f"{exact['seconds']}.{exact['fraction'] or 0}")
    return Stamp(seconds, found["date"] or "", bool(half), found["zone"] or "", bool(exact))


def moment_of(cell: str) -> datetime | None:
    """A date and time in ISO's order, with any zone; None if it is unreadable."""
    try:
        return datetime.fromisoformat(cell.strip())
    except ValueError:
        return None


def unreadable(source: str, place: str, cell: str, role: str) -> InputError:
    """A cell that may hold a clock is not quoted, since the message can end up in an artefact."""
    shown = (
        "something else than a time" if re.search(r"\d[:./]\d+[:./]?\d", cell) else f"'{cell:.40}'"
    )
    return InputError(source, f"{place} has {shown} as its {role}", _IN_SECONDS)


def read_seconds(
    cells: Sequence[str], places: Sequence[str], role: str, source: str
) -> list[float]:
    """Numbers, or lengths written hh:mm:ss. Only a duration or an end may be missing."""
    mark, numbers = decimal_mark(cells, source), []
    for cell, place in zip(cells, places, strict=True):
        try:
            number = to_number(cell, mark)
        except ValueError:
            raise unreadable(source, place, cell, role) from None
        if math.isinf(number) or (math.isnan(number) and role not in ("duration", "end")):
            raise unreadable(source, place, cell, role)
        numbers.append(number)
    return numbers


def read_clock(
    cells: Sequence[str], places: Sequence[str], source: str
) -> tuple[list[float], Clock | None]:
    """Seconds from the earliest time, and its clock. With no clock, from the recording's start."""
    stamps = []
    for cell, place in zip(cells, places, strict=True):
        if (stamp := stamp_of(cell)) is None:
            raise unreadable(source, place, cell, "onset")
        stamps.append(stamp)
    written = np.array([stamp.seconds for stamp in stamps])
    steps = np.diff(written, prepend=written[0])
    if not any(stamp.has_seconds for stamp in stamps):
        _check_minutes(stamps, source)
    if written.max() >= DAY + 3600 or _day(stamps[0].date, True) == _NO_DATE:
        days = [((_day(stamp.date, True) or _NO_DATE) - _NO_DATE).days for stamp in stamps]
        return (written + DAY * np.array(days)).tolist(), None
    has_half = any(stamp.has_half for stamp in stamps)
    falls = np.flatnonzero((written // 3600 == 1) & ((written - steps) // 3600 == 12))
    if len(falls) and not has_half and written.max() < 13 * 3600:
        cause = f"at {places[falls[0]]} its clock goes from 12 to 1, and it has no AM or PM"
        raise InputError(source, cause, "Export it with a 24-hour clock")

    times = written - DAY * np.cumsum(np.rint(steps / DAY))  # each step is the shorter way round
    times, dates = _dated(times, stamps)
    earliest = int(times.argmin())
    times = times - [_zone_seconds(stamp.zone) for stamp in stamps]
    zone = stamps[earliest].zone
    certain = bool(dates or zone) or has_half or (times != written).any()
    offset = _zone_seconds(zone) if zone else None
    clock = Clock("wall" if certain else "either", float(written[earliest] % DAY), dates, offset)
    return (times - times[earliest]).tolist(), clock


def _check_minutes(stamps: list[Stamp], source: str) -> None:
    """Times such as 22:30 must be hours and minutes, and fine enough to tell the rows apart."""
    written = np.array([stamp.seconds for stamp in stamps])
    remedy = "Write its times as hh:mm:ss, or in seconds"
    if len(written) > 3 and (np.diff(written) == 0).mean() > 0.3:
        raise InputError(source, "its times have lost their seconds, so rows share one", remedy)
    if any(stamp.date or stamp.has_half or stamp.zone for stamp in stamps):
        return
    in_half_hours = len(written) > 1 and (written % 1800 == 0).all() and written[0] < 4 * 3600
    if written.max() >= DAY + 3600 or written[0] == 0 or in_half_hours:
        cause = "its times may be hours and minutes, or minutes and seconds"
        raise InputError(source, cause, remedy)


def _dated(undated: np.ndarray, stamps: list[Stamp]) -> tuple[np.ndarray, tuple[date, ...]]:
    """The times by their dates, and the dates that the earliest can have.

    Day and month come in the order that gives the shorter span. Dates that go back, as when they
    stay the same after midnight, are passed over.
    """
    readings = []
    for day_first in (True, False):
        days = [_day(stamp.date, day_first) for stamp in stamps]
        known = [day for day in days if day is not None]
        if len(known) == len(days):
            midnights = DAY * np.array([(day - known[0]).days for day in known])
            times = midnights + np.array([stamp.seconds for stamp in stamps])
            readings.append((times, known[int(times.argmin())]))
    if not readings:
        return undated, ()
    shortest = min(readings, key=lambda reading: np.ptp(reading[0]))[0]
    dates = tuple(
        dict.fromkeys(day for times, day in readings if np.ptp(times) == np.ptp(shortest))
    )
    return (undated if np.diff(shortest).min(initial=0) < -DAY / 2 else shortest), dates


@lru_cache(64)
def _day(text: str, day_first: bool) -> date | None:
    from dateutil.parser import parse

    if len(text) < 6:  # nothing, or a day's number such as Luna's d1
        return None
    try:
        return parse(
            text, dayfirst=day_first and not re.match(r"\d{4}", text), ignoretz=True
        ).date()
    except (ValueError, OverflowError):  # the time of day still aligns it
        return None


def _zone_seconds(zone: str) -> float:
    digits = re.sub(r"\D", "", zone) or "0000"
    return (-1 if "-" in zone else 1) * (int(digits[:2]) * 3600 + int(digits[2:] or 0) * 60)


def clock_durations(
    starts: Sequence[str], ends: Sequence[str], places: Sequence[str], source: str
) -> list[float]:
    """From each start to its end, both times of day; NaN where there is no end."""
    durations = []
    for start, end, place in zip(starts, ends, places, strict=True):
        first, last = stamp_of(start), stamp_of(end)
        if end.casefold() in MISSING:
            durations.append(math.nan)
        elif first is None or last is None:
            raise unreadable(source, place, end, "end")
        else:
            moved = _zone_seconds(last.zone) - _zone_seconds(first.zone)
            durations.append(round((last.seconds - first.seconds - moved) % DAY, 6))
    return durations
