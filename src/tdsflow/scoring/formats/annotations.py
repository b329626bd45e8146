"""Scoring among annotations: of EDF+ files, and of MNE."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Protocol, runtime_checkable

from tdsflow.recordings.edf import first_sample_clock, read_annotations
from tdsflow.recordings.edf_header import read_header
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Entry, Scoring


@runtime_checkable
class Annotations(Protocol):
    """MNE's, which needs no import of MNE."""

    onset: Sequence[float]
    duration: Sequence[float]
    description: Sequence[str]
    orig_time: datetime | None


def _entries(notes: Iterable[tuple[float, float | None, str]]) -> list[Entry]:
    return [
        Entry(
            str(label), f"the annotation at {onset:g} s", float(onset), duration and float(duration)
        )
        for onset, duration, label in notes
    ]


def edf_scoring(path: Path) -> Scoring:
    """Annotations of a recording, or of a file that holds nothing else and so has its own clock."""
    header = read_header(path)
    clock = None
    if all(signal.is_annotations for signal in header.signals):
        clock = Clock.of_start(first_sample_clock(header))
    elif start := first_sample_clock(header):
        clock = Clock.of_start(start, "inside")
    entries = _entries(read_annotations(header))
    return Scoring("EDF+ annotations", entries, mixed=True, clock=clock, repairs=header.repairs)


def mne_scoring(annotations: Annotations) -> Scoring:
    """With an `orig_time`, onsets count from that. Without, a crop of the Raw may move them."""
    notes = zip(annotations.onset, annotations.duration, annotations.description, strict=True)
    entries = _entries(notes)
    marks = frozenset((entry.onset or 0, entry.label) for entry in entries)
    clock = replace(Clock.of_mne(annotations.orig_time, "inside"), notes=marks)
    return Scoring("MNE annotations", entries, mixed=True, clock=clock)
