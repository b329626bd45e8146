"""Time zones, and the nights in which their clocks change."""

import re
import zoneinfo
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, suggest

GIVE_ZONE = (
    "Give the zone of the recording's clock, such as Europe/Berlin or UTC, with --timezone, "
    "timezone= or the sheet's timezone"
)
_FIXED = re.compile(r"(?i)(?:UTC|GMT)?([+-]?)(0?\d|1[0-4])(?::?([0-5]\d))?")
# Between them, these have the usual dates and hours of daylight saving time.
_COMMON_ZONES = (
    "Europe/London",
    "Europe/Berlin",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_QUARTER = 900  # s; clocks change at a whole quarter of an hour


class Change(NamedTuple):
    """When the clock shows `at`, it is put forward `by` seconds, which in autumn are negative."""

    at: float
    by: float

    def elapsed(self, shown: Array, repeated: Array | bool = False) -> Array:
        """Times as the unchanged clock would show them. `repeated` marks a second pass."""
        is_after = shown >= self.at + max(self.by, 0)
        return np.asarray(shown - self.by * (is_after | (repeated & self.affects(shown))))

    def affects(self, shown: Array) -> Array:
        """Whether each time lies in the hour that is skipped, or that occurs twice."""
        first, last = sorted((self.at, self.at + self.by))
        return np.asarray((shown >= first) & (shown < last))


def fixed_zone(text: str) -> tzinfo | None:
    """An offset from UTC such as +02:00, -0500 or UTC+2; None for any other text."""
    if not (found := _FIXED.fullmatch(text.strip())):
        return None
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def zone_of(given: str | tzinfo | None, source: object) -> tzinfo | None:
    """The zone that a user names, in any letter case."""
    if given is None or isinstance(given, tzinfo):
        return given
    name = str(given).strip()
    if name.upper() in ("UTC", "Z"):
        return UTC
    if zone := fixed_zone(name):
        return zone
    names = {own.casefold(): own for own in sorted(zoneinfo.available_timezones())}
    if name.casefold() not in names:
        nearest = suggest(name, names.values()).partition("Choose from")[0]
        raise InputError(source, f"the time zone '{name:.40}' is unknown", nearest + GIVE_ZONE)
    return zoneinfo.ZoneInfo(names[name.casefold()])


def offset_at(zone: tzinfo, shown: datetime) -> float:
    """Seconds by which the zone's clock is ahead of UTC, when it first shows that time."""
    return (shown.replace(tzinfo=zone).utcoffset() or timedelta()).total_seconds()


def change_between(zone: tzinfo, start: datetime, first: float, last: float) -> Change | None:
    """The change of a zone's clocks between two times, all in seconds by the clock from `start`."""
    ahead = offset_at(zone, start + timedelta(seconds=first))
    by = offset_at(zone, start + timedelta(seconds=last + 3600)) - ahead
    if not by:
        return None
    at = first - (start.minute * 60 + start.second + start.microsecond / 1e6 + first) % _QUARTER
    # A second into each quarter, so that rounding cannot put it before the change.
    while offset_at(zone, start + timedelta(seconds=at + 1)) == ahead:
        at += _QUARTER
    at = round(at - max(by, 0), 6)  # a skipped hour still has the old offset
    return Change(at, by) if at + min(by, 0) <= last else None


def common_changes(start: datetime, first: float, last: float) -> list[Change]:
    """The changes that a clock of unknown zone may well have had between two times."""
    changes = []
    for name in _COMMON_ZONES:
        with suppress(zoneinfo.ZoneInfoNotFoundError):
            if change := change_between(zoneinfo.ZoneInfo(name), start, first, last):
                changes.append(change)
    return changes
