"""Scored events, such as apnoeas and arousals, which are kept beside the stages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Entry
from tdsflow.scoring.events.assignments import label_key
from tdsflow.scoring.events.event_words import kinds_mentioned, words_of
from tdsflow.scoring.events.vocabularies import Vocabulary, kind_of, may_be_series

_CLOCK = re.compile(r"\d{1,4}([-:./]\d{1,4}){2,}|\d{1,2}[:h]\d\d")
_ROUNDING = 0.01  # seconds by which a series and its first member may differ in their onsets


@dataclass(frozen=True, eq=False)
class Events:
    """The events of one file, in order of time."""

    onsets: Array
    durations: Array
    labels: Array
    kinds: Array  # a label alone does not tell: its source and its user have a say
    name: str
    clock: Clock | None = None  # if they have yet to be aligned by one of their own

    def moved(self, shift: float) -> "Events":
        """On the recording's time axis."""
        return replace(self, onsets=self.onsets + shift, clock=None)

    def inside(self, end: float) -> "Events":
        """Those with any part between time 0 and `end`."""
        own = ((self.onsets >= 0) | (self.onsets + self.durations > 0)) & (self.onsets < end)
        return replace(
            self,
            onsets=self.onsets[own],
            durations=self.durations[own],
            labels=self.labels[own],
            kinds=self.kinds[own],
        )


def events_of(
    entries: list[Entry],
    name: str,
    vocabulary: Vocabulary,
    assigned: Mapping[str, str],
    clock: Clock | None = None,
) -> Events:
    """Notes, which have neither a length nor a word for an event, are left out: they may name
    people. What the user has `assigned` overrules every vocabulary."""
    shown = {
        label: _CLOCK.sub("", label.partition("@@")[0]).strip()[:80]
        for label in {entry.label for entry in entries}
    }
    given = {own: assigned[key] for own in shown.values() if (key := label_key(own)) in assigned}
    kinds = {own: given.get(own) or kind_of(own, vocabulary) for own in shown.values()}
    no_notes = {own for own in kinds if kinds[own] != "other" or kinds_mentioned(words_of(own))}
    kept = [e for e in entries if e.label and ((e.duration or 0) > 0 or shown[e.label] in no_notes)]
    kept.sort(key=lambda entry: entry.onset or 0)
    events = Events(
        np.array([entry.onset for entry in kept], float),
        np.array([max(entry.duration or 0, 0) for entry in kept], float),
        np.array([shown[entry.label] for entry in kept], str),
        np.array([kinds[shown[entry.label]] for entry in kept], str),
        name,
        clock,
    )
    series = [label for label in kinds if label not in given and may_be_series(label)]
    return replace(events, kinds=np.where(_brackets(events, series), "other", events.kinds))


def _brackets(events: Events, series: list[str]) -> Array:
    """Whether each event is a series, such as of PLM, whose members are listed and count."""
    found = np.zeros(len(events.onsets), bool)
    is_series = np.isin(events.labels, series)
    for i in np.flatnonzero(is_series):
        start, length = events.onsets[i], events.durations[i]
        within = slice(*np.searchsorted(events.onsets, [start - _ROUNDING, start + length]))
        alike = events.kinds[within] == events.kinds[i]
        relabelled = events.labels[within] != events.labels[i]
        # Nox marks a periodic movement twice, as LM and as PLM, and its series as PLMS.
        single = ~is_series[within] | (events.durations[within] < length)
        found[i] = (alike & relabelled & single).any()
    return found


class Event(NamedTuple):
    """One event, as it is stored."""

    onset: float
    duration: float
    label: str
    kind: str


def distinct(files: Sequence[Events]) -> list[Event]:
    """The events of some files in order of time; one that two files have, once."""
    rows: set[Event] = set()
    for own in files:
        columns = own.onsets.round(3), own.durations.round(3), own.labels, own.kinds
        rows.update(map(Event, *(column.tolist() for column in columns)))
    return sorted(rows)


def event_variables(files: Sequence[Events]) -> dict[str, xr.Variable]:
    """The aligned events of some files, as they are stored."""
    rows = distinct(files)
    columns = {
        "event_onset": described("start of a scored event", "s"),
        "event_duration": described("its length", "s"),
        "event_label": described("its name in the file"),
        "event_kind": described("its kind"),
    }
    return {
        name: xr.Variable("scored_event", np.array([row[i] for row in rows]), attributes)
        for i, (name, attributes) in enumerate(columns.items() if rows else ())
    }
