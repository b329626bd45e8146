"""A hypnogram: stages over intervals of time."""

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import warn
from tdsflow.recordings.recording import Crop
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.events.event_lists import Events
from tdsflow.scoring.events.tally import counted, outside_doubt
from tdsflow.scoring.placement import Placement, place
from tdsflow.scoring.stage_labels import ARTEFACT, NREM, SLEEP_STAGES, UNSCORED

_DEEP = {"N3": "deep", "N4": "deep"}
_GROUPINGS = {
    "merged": {"N1": "light", "N2": "light"} | _DEEP,
    "s2_only": {"N1": UNSCORED, "N2": "light"} | _DEEP,
    "unmerged": {},
}
_EPSILON = 1e-6  # seconds; 0.1 * 300 must fall in the epoch that starts at 30


@dataclass(frozen=True, eq=False)
class Hypnogram:
    """Intervals in seconds, sorted and not overlapping. Time outside them is unscored."""

    onsets: Array
    ends: Array
    labels: Array
    name: str = "hypnogram"
    epoch: float = 30.0
    file: Path | None = None
    repairs: tuple[str, ...] = ()
    clock: Clock | None = None  # if it has yet to be aligned by one
    events: tuple[Events, ...] = ()  # first those of its own file
    read_as: str = "given"
    alignment: str = "from the recording's start"
    notes_left_out: int = 0
    has_times: bool = False  # its rows state their times, so the epoch length does not place them
    is_by_clock: bool = False  # those were times of day
    open_end: bool = False  # its last change of stage has no end, and was given one epoch
    may_have_header: bool = False  # its first line is a 0, as pandas heads a column with no name

    @property
    def start(self) -> datetime | None:
        """The date and time at time 0, if the file has them."""
        if not (self.clock and self.clock.dates and self.clock.seconds is not None):
            return None
        return datetime.combine(self.clock.dates[0], time()) + timedelta(seconds=self.clock.seconds)

    @property
    def needs_clock(self) -> bool:
        """Whether its place depends on when the recording started."""
        return self.clock is not None and self.clock.kind != "inside"

    def at(self, times: Array) -> Array:
        """The label at each time."""
        index = np.searchsorted(self.onsets, times + _EPSILON, "right") - 1
        inside = (index >= 0) & (times + _EPSILON < self.ends[index])
        return np.where(inside, self.labels[index], UNSCORED)

    def grouped(self, grouping: str) -> tuple["Hypnogram", list[str]]:
        """The hypnogram with its stages merged, and the stages to report, in order."""
        present = list(dict.fromkeys(self.labels.tolist()))
        scored = [label for label in present if label not in (UNSCORED, ARTEFACT)]
        free = [label for label in scored if label not in SLEEP_STAGES]
        sleep = [label for label in SLEEP_STAGES if label in scored]
        mapping = {ARTEFACT: UNSCORED} | (_GROUPINGS[grouping] if len(sleep) > bool(free) else {})
        if free and len(sleep) < 2:
            names = scored
        elif grouping == "unmerged":
            always = ("wake", "N1", "N2", "N3", "rem")
            names = [label for label in SLEEP_STAGES if label in (*always, *sleep)] + free
        elif NREM in sleep:
            depths = ["light", "deep"] if set(sleep) - {"wake", NREM, "rem"} else []
            names = ["wake", *depths, NREM, "rem", *free]
        else:
            names = ["wake", "light", "deep", "rem", *free]
        labels = np.array([mapping.get(label, label) for label in self.labels.tolist()])
        return replace(self, labels=labels), names

    def moved(self, shift: float, how: str) -> "Hypnogram":
        """On the recording's time axis, with the events of its own file."""
        events = tuple(own.moved(shift) for own in self.events[:1]) + self.events[1:]
        onsets, ends = self.onsets + shift, self.ends + shift
        return replace(self, onsets=onsets, ends=ends, events=events, clock=None, alignment=how)

    def aligned(
        self, start: datetime | None, duration: float | None = None, crop: Crop | None = None
    ) -> "Hypnogram":
        """Count time from the start of a recording, wherever there is a clock to go by."""
        result, doubts = self, []
        if self.clock:
            span = float(self.ends[-1])
            found = place(self.clock, self.onsets, span, self.name, start, duration, crop)
            result = self._in_true_seconds(found).moved(found.shift, found.how)
            doubts += [(self.name, doubt) for doubt in found.doubts]
        events = []
        for own in result.events:
            if own.clock:
                span = own.onsets.max(initial=0)
                found = place(own.clock, own.onsets, span, own.name, start, duration, crop)
                doubts += [(own.name, doubt) for doubt in found.doubts]
            events.append(
                _events_in_true_seconds(own, found).moved(found.shift) if own.clock else own
            )
            if (doubt := outside_doubt(events[-1], duration)) not in self.repairs:
                doubts.append((own.name, doubt))
        repairs = tuple(warn(name, doubt) for name, doubt in doubts if doubt)
        return replace(result, events=tuple(events), repairs=self.repairs + repairs)

    def _in_true_seconds(self, placement: Placement) -> "Hypnogram":
        """Across a change of the clocks, a stage that reached the next one still does."""
        if placement.change is None:
            return self
        onsets, lengths = placement.spans(self.onsets, self.ends - self.onsets)
        following = np.append(onsets[1:], np.inf)
        reached = np.append(self.ends[:-1] >= self.onsets[1:] - _EPSILON, False)
        ends = np.where(reached, following, np.minimum(onsets + lengths, following))
        own = tuple(_events_in_true_seconds(events, placement) for events in self.events[:1])
        return replace(self, onsets=onsets, ends=ends, events=own + self.events[1:])

    def account(self, end: float | None = None) -> str:
        """In a line, what was understood of the file. It shows no clock.

        With the `end` of its recording, only the stages and events inside that count.
        """
        onsets, ends, events = self.onsets, self.ends, self.events
        if end is not None:
            onsets, ends = onsets.clip(0, end), ends.clip(0, end)
            events = tuple(own.inside(end) for own in events)
        seconds = dict.fromkeys([*SLEEP_STAGES, *self.labels.tolist()], 0.0)
        for label, length in zip(self.labels.tolist(), ends - onsets, strict=True):
            seconds[label] += length
        minutes = ", ".join(
            f"{stage} {round(own / 60, 1):g}" for stage, own in seconds.items() if own
        )
        alignment = (
            "to be aligned by the clock" if self.needs_clock else f"aligned {self.alignment}"
        )
        parts = [f"read as {self.read_as}", alignment, f"minutes: {minutes}"]
        if kinds := counted(events):
            parts.append(f"events: {kinds}")
        if self.notes_left_out:
            parts.append(f"notes left out: {self.notes_left_out}")
        return "; ".join(parts)

    def __repr__(self) -> str:
        return (
            f"<Hypnogram {self.name}: {self.onsets[0]:g} to {self.ends[-1]:g} s, {self.account()}>"
        )


def _events_in_true_seconds(events: Events, placement: Placement) -> Events:
    onsets, durations = placement.spans(events.onsets, events.durations)
    order = np.argsort(onsets, kind="stable")
    events = replace(events, onsets=onsets, durations=durations)
    columns: dict[str, Any] = {
        name: value[order] for name, value in vars(events).items() if isinstance(value, np.ndarray)
    }
    return replace(events, **columns)
