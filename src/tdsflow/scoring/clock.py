"""The clock of a scoring, and where that puts it in a recording. No message here shows a clock."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Literal, NamedTuple, Self

from tdsflow.errors import InputError
from tdsflow.scoring.time_zones import Change

DAY = 86_400
HOUR = 3600
SLACK = 120.0  # s; scoring normally stops an epoch or so from the signal's end
_EARLIEST = 4 * 3600  # s; by time of day, a scoring that starts earlier belongs to the next day
_ANONYMISED = datetime(1985, 1, 1)  # the earliest start that EDF can hold
_OFFSET = (
    "Give the offset: the seconds from the start of the recording to its first row. In a file "
    "of events alone, write the times as seconds from the recording's start"
)


class Alignment(NamedTuple):
    """Seconds to add to a scoring's times, how that was found, and any doubt about it."""

    shift: float
    how: str
    doubt: str = ""
    is_by_clock: bool = False


@dataclass(frozen=True)
class Clock:
    """The time of day at a scoring's time 0.

    `own`: the file counts seconds from a start of its own, which is usually the recording's.
    `inside`: the same, but it came with the recording, which may since have been cropped.
    `wall`: its times are times of day, counted here from the first.
    `either`: they are written hh:mm:ss, and may as well be the time since the recording began.
    """

    kind: Literal["own", "inside", "wall", "either"]
    seconds: float | None  # None if it is unreadable
    dates: tuple[date, ...] = ()  # two where day and month could be either way round
    utc_offset: float | None = None  # seconds ahead of UTC, if the file says
    zone: tzinfo | None = None  # of the recording's clock, if the user says
    like_mne: bool = False  # it is labelled UTC, as a Raw's `meas_date` is in any zone
    notes: frozenset[tuple[float, str]] | None = None  # MNE's onsets and labels, to find a crop
    # What bears on a change of the clocks in the night:
    ends_by_clock: bool = False  # lengths are differences between times of day
    closed: Change | None = None  # the stages showed it, and the times now count true seconds
    told: Change | None = None  # another file of the night showed it, at this time of day
    steady: tuple[float, float] | None = None  # from this time of day, so long, there was none
    repeated: tuple[float, ...] = ()  # onsets that come after the times went back within an hour

    @property
    def is_local(self) -> bool:
        """Whether its rows may be times of day that state no zone."""
        return self.kind in ("wall", "either") and self.utc_offset is None

    def ahead_by(self, seconds: float) -> Self:
        """The same moment in a zone whose clocks are so far ahead."""
        days, rest = divmod((self.seconds or 0) + seconds, DAY)
        return replace(self, seconds=rest, dates=tuple(d + timedelta(days) for d in self.dates))

    def beside(self, stages: "Clock | None") -> Self:
        """The clock of a file of events, with what the stages show of a change of the clocks."""
        if stages is None:
            return self
        told = stages.closed and stages.closed._replace(at=stages.closed.at + (stages.seconds or 0))
        return replace(self, told=told, steady=self.steady or stages.steady)

    @classmethod
    def of_start(cls, start: datetime | None, kind: Literal["own", "inside"] = "own") -> Self:
        """The clock of a file with a start of its own."""
        if start is None:
            return cls(kind, None)
        ahead = start.utcoffset()
        offset = None if ahead is None else ahead.total_seconds()
        return cls(kind, seconds_of(start), (start.date(),), offset)

    @classmethod
    def of_mne(cls, start: datetime | None, kind: Literal["own", "inside"]) -> Self:
        """The clock of an `orig_time`."""
        return replace(cls.of_start(start and start.replace(tzinfo=None), kind), like_mne=True)

    def align(
        self, start: datetime | None, span: float, duration: float | None, name: str
    ) -> Alignment:
        """Place a scoring that lasts `span` in a recording, whose duration may be unknown."""

        def fits(shift: float) -> bool:
            return duration is None or -SLACK <= shift <= duration - span + SLACK

        if start is None:
            return self._without_a_start(name)
        if self.seconds is None:
            remedy = "Give the offset in seconds (0 if both files start together)"
            raise InputError(name, "its start date or time is unreadable", remedy)
        by_time = (self.seconds - seconds_of(start) + _EARLIEST) % DAY - _EARLIEST
        if self.dates:
            midnights = (
                datetime.combine(day, time()) - start.replace(tzinfo=None) for day in self.dates
            )
            shift = min(
                ((gap + timedelta(seconds=self.seconds)).total_seconds() for gap in midnights),
                key=abs,
            )
            if abs(shift) <= DAY or (duration is not None and 0 < shift < duration):
                if fits(shift) or not fits(by_time) or self.kind != "wall":
                    return by_clock(shift)
            elif self.kind == "inside":  # one of the two has been anonymised
                return Alignment(0, "from the recording's start")
            elif self.kind == "own" or not fits(by_time):
                raise InputError(name, "it starts over a day away from the recording", _OFFSET)
            doubt = "its date is not the recording's, so it was aligned by the time of day alone"
            return by_clock(by_time)._replace(doubt=f"{doubt}; check that the two belong together")
        if self.kind == "wall" and start.replace(tzinfo=None) == _ANONYMISED:
            doubt = "it was aligned by the recording's clock, which seems to have been anonymised"
            return by_clock(by_time)._replace(doubt=f"{doubt}; give its times in seconds")
        if self.kind == "wall" or abs(by_time - self.seconds) < 1:
            return by_clock(by_time)
        return _clock_or_elapsed(by_time, self.seconds, fits(by_time), fits(self.seconds), name)

    def _without_a_start(self, name: str) -> Alignment:
        if self.kind == "own":
            doubt = "it has a start of its own, but the recording has no clock to compare it with"
            return Alignment(0, "from the recording's start", f"{doubt}; give an offset, if only 0")
        if self.kind == "inside" or (self.kind == "either" and self.seconds == 0):
            return Alignment(0, "from the recording's start")
        cause = "its onsets are times of day, and the recording has no clock"
        raise InputError(name, cause, _OFFSET)


def seconds_of(moment: datetime) -> float:
    """Seconds since midnight."""
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def by_clock(shift: float) -> Alignment:
    """The alignment of a scoring whose clock puts it so long after the recording's start."""
    side = "after" if shift >= 0 else "before"
    how = f"by the clock, {abs(shift):g} s {side} the recording's start"
    return Alignment(shift, how, is_by_clock=True)


def _clock_or_elapsed(
    by_time: float, elapsed: float, clock_fits: bool, elapsed_fits: bool, name: str
) -> Alignment:
    """Take the one reading that lies within the recording. A start at zero is rarely a clock's."""
    as_elapsed = Alignment(elapsed, "as time since the recording's start")
    if clock_fits and elapsed_fits:
        cause = "its times may be times of day, or the time since the recording's start"
        if elapsed:
            raise InputError(name, cause, _OFFSET)
        doubt = f"{cause}. They were taken for the second, since they start at zero; if they are"
        return as_elapsed._replace(doubt=f"{doubt} times of day, give the offset")
    if clock_fits:
        return by_clock(by_time)
    if elapsed == 0:
        return as_elapsed
    if elapsed_fits:  # but so would a time of day after midnight, beside an anonymised clock
        raise InputError(name, "as times of day, its onsets lie outside the recording", _OFFSET)
    return by_clock(by_time)
