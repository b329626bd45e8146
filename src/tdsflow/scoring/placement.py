"""From a scoring's own times to a recording's, across time zones and changes of the clocks."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.recordings.recording import Crop
from tdsflow.scoring.clock import DAY, HOUR, SLACK, Clock, by_clock, seconds_of
from tdsflow.scoring.clock_changes import true_lengths
from tdsflow.scoring.time_zones import (
    GIVE_ZONE,
    Change,
    change_between,
    common_changes,
    offset_at,
)

_LEAST_ZONE_STEP = 1800 - SLACK  # s; a smaller gap between two starts is not one between zones


@dataclass(frozen=True)
class Placement:
    """Where a scoring lies. `change` is one that its times still hold, on their own axis."""

    clock: Clock
    shift: float
    how: str
    doubts: list[str]
    change: Change | None = None

    def spans(self, onsets: Array, lengths: Array) -> tuple[Array, Array]:
        """Onsets and lengths of rows, in true seconds from the scoring's time 0."""
        if self.change is None:
            return onsets, lengths
        if self.clock.ends_by_clock:
            lengths = true_lengths(self.change, onsets, lengths)
        moved = self.change.elapsed(onsets, np.isin(onsets, self.clock.repeated))
        return moved - self.change.elapsed(np.zeros(1)), lengths


def place(
    clock: Clock,
    onsets: Array,
    span: float,
    name: str,
    start: datetime | None,
    duration: float | None,
    crop: Crop | None,
) -> Placement:
    """Place a scoring in a recording. `start` has a zone only if the recording states one."""
    if clock.notes is not None and (start is None or clock.seconds is None):
        return _beside_crop(clock, crop)
    if start is None:
        found = clock.align(None, span, duration, name)
        return Placement(clock, found.shift, found.how, [found.doubt])
    zone = clock.zone or start.tzinfo
    if start.tzinfo is not None:
        start = start.astimezone(UTC if clock.like_mne else zone).replace(tzinfo=None)
    if clock.like_mne:  # it shares the recording's own clock, whatever zone that is in
        found = clock.align(start, span, duration, name)
        return Placement(clock, found.shift, found.how, [found.doubt])
    if clock.utc_offset is not None and zone is not None:
        ahead = offset_at(zone, _true_start(clock, start))
        found = clock.ahead_by(ahead - clock.utc_offset).align(start, span, duration, name)
        return Placement(clock, found.shift, found.how, [found.doubt])

    found = clock.align(start, span, duration, name)
    placement = Placement(clock, found.shift, found.how, [found.doubt])
    if clock.utc_offset is not None:
        doubt = _zone_doubt(clock, found.shift, span, duration, name)
        return replace(placement, doubts=[found.doubt, doubt])
    if not found.is_by_clock:
        return placement
    return _across_change(placement, onsets, span, _true_start(clock, start), name)


def _true_start(clock: Clock, start: datetime) -> datetime:
    """The recording's start, but on the scoring's date if its own was anonymised."""
    if not clock.dates or any(abs((day - start.date()).days) <= 31 for day in clock.dates):
        return start
    days = round(((clock.seconds or 0) - seconds_of(start)) / DAY)
    return datetime.combine(clock.dates[0], start.time()) + timedelta(days=days)


def _zone_doubt(clock: Clock, shift: float, span: float, duration: float | None, name: str) -> str:
    """Times that state a zone were taken as the recording's, whose zone is unknown."""
    hours = (clock.utc_offset or 0) / HOUR
    cause = f"its times are in UTC{hours:+g}" if hours else "its times are in UTC"
    cause += ", and the recording does not state its time zone"
    is_apart = abs(shift) >= _LEAST_ZONE_STEP
    if is_apart and (shift < 0 or (duration is not None and shift + span > duration + SLACK)):
        raise InputError(name, f"{cause}; in the same zone, the two do not fit", GIVE_ZONE)
    if hours and not is_apart:
        return ""
    return f"{cause}, so both were taken to be in the same one. {GIVE_ZONE}"


def _across_change(
    placement: Placement, onsets: Array, span: float, start: datetime, name: str
) -> Placement:
    """Allow for a change of the clocks that the stages show, or that the zone has."""
    clock, shift = placement.clock, placement.shift
    is_pending = clock.is_local and clock.closed is None  # its times count by the clock
    shown = onsets + shift if is_pending else np.array([shift])
    first, last = min(0, shift), max(0, shift + (span if clock.is_local else 0))
    change, doubt = None, ""
    if clock.closed:
        change = Change(clock.closed.at + shift, clock.closed.by)
        if clock.zone and change.by > 0 and not change_between(clock.zone, start, first, last):
            cause = "its times skip an hour, but the zone's clocks did not go forward on its date"
            remedy = "Add a row with the stage ? in that gap; if the date is false, give no zone"
            raise InputError(name, cause, remedy)
    elif clock.zone:
        change = change_between(clock.zone, start, first, last)
    if change is None and clock.told:
        change = Change((clock.told.at - seconds_of(start)) % DAY, clock.told.by)

    def is_followed(change: Change) -> bool:
        """Many recorders keep counting from their start, whatever the clocks do."""
        if is_pending and change.by > 0 and change.affects(shown).any():
            return False
        if clock.steady is None:
            return True
        return not 0 < (seconds_of(start) + change.at - clock.steady[0]) % DAY <= clock.steady[1]

    if change is None:
        possible = [] if clock.zone else common_changes(start, first, last)
        if possible and all(map(is_followed, possible)):
            doubt = (
                "many countries change their clocks in this night, and its times do not show "
                f"whether they did; if so, all that follows is an hour out. {GIVE_ZONE}"
            )
        return replace(placement, doubts=[*placement.doubts, doubt])
    if not is_followed(change):
        return placement
    n_twice = int(change.affects(shown).sum()) if is_pending and change.by < 0 else 0
    if n_twice and not change.affects(np.array(clock.repeated) + shift).any():
        doubt = (
            f"the clocks went back in the night, and {n_twice} of its times lie in the hour that "
            "occurs twice. They were taken for the first; to settle it, give its times in seconds"
        )
    own, zero = change.elapsed(np.array([shift, 0]))
    found = by_clock(float(own - zero))
    return Placement(
        clock,
        found.shift,
        f"{found.how}, allowing for a change of the clocks",
        [*placement.doubts, doubt],
        Change(change.at - shift, change.by) if is_pending else None,
    )


def _beside_crop(clock: Clock, crop: Crop | None) -> Placement:
    """A Raw's own annotations count from before its crop, and those yet to be set on it do not."""
    unmoved = Placement(clock, 0, "from the recording's start", [])
    if crop is None:
        return unmoved
    notes = clock.notes or frozenset()
    # The crop moved the onset of an annotation that it cut through, so that one tells nothing.
    in_raw = {(round(t, 3), label) for t, label in crop.notes if t > crop.seconds + 1e-3}
    as_own = sum((round(onset, 3), label) in in_raw for onset, label in notes)
    as_new = sum((round(onset + crop.seconds, 3), label) in in_raw for onset, label in notes)
    if as_own > as_new or notes == crop.notes:
        how = f"from before the {crop.seconds:g} s that were cropped from the Raw"
        return Placement(clock, -crop.seconds, how, [])
    if as_new > as_own:
        return unmoved
    doubt = (
        f"the Raw was cropped by {crop.seconds:g} s and has no meas_date, and these are not its "
        "annotations. They were counted from its first sample; give the offset 0 if that is "
        f"right, or {-crop.seconds:g} if they count from before the crop"
    )
    return replace(unmoved, doubts=[doubt])
