"""Stages or conditions in the notes of WFDB annotations, as a file or as printed by rdann."""

import re
from dataclasses import replace
from pathlib import Path

from tdsflow.core.files import reading
from tdsflow.errors import InputError
from tdsflow.recordings.wfdb_annotations import read_wfdb_annotations
from tdsflow.recordings.wfdb_header import record_seconds
from tdsflow.scoring.entries import Choice, Entry, Lines, Scoring
from tdsflow.scoring.formats.epoch_codes import events_of_epoch
from tdsflow.scoring.stage_labels import SLEEP_STAGES, is_code, sleep_stage
from tdsflow.scoring.times import read_clock

# The time, the sample, the symbol, three numbers and the note.
RDANN_ROW = re.compile(
    r"^ *(\[\d+:[\d:./ ]+\]|\d+(?::\d\d){1,2}\.\d{3})[ \t]+(\d+)[ \t]+\S+"
    r"(?:[ \t]+-?\d+){3}(?:[ \t]+(.*))?$"
)
_STATED_DURATION = re.compile(r"(.*?)\s+duration: *(\d+(?:\.\d*)?)")
_DEPTHS = ("1", "2", "3", "4")


def wfdb_scoring(path: Path) -> Scoring:
    """A condition holds until the next, and the last one to the end of the record."""
    annotations = read_wfdb_annotations(path)
    notes = []
    for sample, note in zip(annotations.samples.tolist(), annotations.notes, strict=True):
        onset = 0.0 if sample <= 1 else sample / annotations.rate  # WFDB cannot annotate sample 0
        notes.append(Entry(note, f"the annotation at {onset:g} s", onset))
    scoring = _scoring("WFDB annotations", notes, path)
    header = path.with_suffix(".hea")
    if scoring.mixed or not header.exists():
        return scoring
    with reading(header):
        return replace(scoring, end=record_seconds(header))


def rdann_scoring(lines: Lines, choice: Choice, source: str) -> Scoring:
    """Times in brackets are times of day, and others count from the start of the record."""
    rows = []
    for number, text in lines:
        if row := RDANN_ROW.match(text.rstrip()):
            rows.append((f"line {number}", row[1], int(row[2]), row[3] or ""))
        elif rows and not text.startswith("#"):
            cause = f"line {number} is not a row of rdann's output"
            raise InputError(source, cause, "Correct or delete that line")
    places, times, samples, notes = zip(*rows, strict=True)
    if times[0].startswith("["):
        stamps = [" ".join(reversed(time.strip("[]").split())) for time in times]  # date first
        onsets, clock = read_clock(stamps, places, source)
        # rdann adds the time since the start to the header's clock, whatever the clocks do.
        clock = clock and replace(clock, kind="wall", steady=(clock.seconds or 0, max(onsets)))
    else:
        pairs = zip(times, samples, strict=True)
        onsets, clock = [0.0 if sample <= 1 else _elapsed(time) for time, sample in pairs], None
    entries = [Entry(*row) for row in zip(notes, places, onsets, strict=True)]
    return replace(_scoring("rdann text", entries, source), clock=clock)


def _elapsed(time: str) -> float:
    return sum(float(part) * 60.0**i for i, part in enumerate(reversed(time.split(":"))))


def _scoring(name: str, notes: list[Entry], source: object) -> Scoring:
    """In a night's scoring a note starts with its label. Elsewhere all of it names a condition."""
    notes = [note for note in notes if note.label and not note.label.startswith("#")]
    if not notes:
        cause = "none of its annotations has a note, so it names no stages or conditions"
        raise InputError(source, cause, "If it holds heartbeats, give it as `beats`")
    scored = [_scored(note) for note in notes]
    has_stages = any(sleep_stage(entry.label) in SLEEP_STAGES for entry in scored)
    has_lengths = all(_STATED_DURATION.fullmatch(note.label) for note in notes)
    has_other_codes = any(is_code(entry.label) for entry in scored)  # then 1 need not be S1
    if has_lengths or (has_stages and not has_other_codes):
        pairs = zip(notes, scored, strict=True)
        events = [event for note, stage in pairs for event in events_of_epoch(note.label, stage)]
        return Scoring(name, scored, events=events, mixed=True)
    # A rhythm is written as (AFIB.
    return Scoring(name, [note._replace(label=note.label.removeprefix("(")) for note in notes])


def _scored(note: Entry) -> Entry:
    """Such as `2 LA LA`, `SLEEP-S2 30 S2 C4-A1` or `Sleep_stage_2 duration: 30`."""
    if stated := _STATED_DURATION.fullmatch(note.label):
        return note._replace(label=stated[1], duration=float(stated[2]))
    if sleep_stage(note.label):
        return note
    label, *rest = note.label.split()
    duration = float(rest[0]) if rest and rest[0].isdecimal() else None
    return note._replace(label=f"S{label}" if label in _DEPTHS else label, duration=duration)
