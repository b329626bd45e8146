"""Exports whose lines name their cells: `Inizio: 23:10:00; Durata [ms]: 15000; Evento: Ipopnea`."""

import re
from dataclasses import replace

from tdsflow.errors import InputError
from tdsflow.scoring.entries import Choice, Entry, Lines, Scoring
from tdsflow.scoring.times import read_clock, read_seconds

_FORMAT = "a list of events by channel"
_START = r"(?:inizio|start|beginn|d[eé]but|inicio)\s*:"
_DURATION = r"(?:durata|duration|dauer|dur[eé]e|duraci[oó]n)\s*[\[(](?P<unit>m?s)[\])]\s*:"
_EVENT = r"(?:evento|event|ereignis|[eé]v[eéè]nement)\s*:"
_LINE = re.compile(
    rf'"?{_START}(?P<start>[^;]*);\s*{_DURATION}(?P<length>[^;]*);\s*{_EVENT}(?P<label>[^;"]+).*',
    re.I,
)
_LIKE_A_LINE = re.compile(rf"{_START}.*;|;\s*{_EVENT}", re.I)
SIGNATURE = rf"(?i:^\W*{_START}[^;\n]*;\s*{_DURATION}|^\[Ora di inizio\])"


def keyed_scoring(lines: Lines, choice: Choice, source: str) -> Scoring:
    """The lines of all channels. Those between them are headings, counts and samples."""
    rows, places = [], []
    for number, text in lines:
        if row := _LINE.fullmatch(text.strip()):
            rows.append(row)
            places.append(f"line {number}")
        elif _LIKE_A_LINE.search(text):
            cause = f"line {number} does not have a start, a duration with its unit, and an event"
            raise InputError(source, cause, "Correct or delete that line")
    if not rows:
        return Scoring(_FORMAT, [])
    onsets, clock = read_clock([row["start"].strip() for row in rows], places, source)
    lengths = read_seconds([row["length"].strip() for row in rows], places, "duration", source)
    entries = []
    for row, place, onset, length in zip(rows, places, onsets, lengths, strict=True):
        if not length >= 0:
            raise InputError(source, f"{place} has no duration", "Correct or delete that line")
        seconds = length / 1000 if row["unit"].lower() == "ms" else length
        entries.append(Entry(row["label"].strip(), place, onset, seconds))
    clock = clock and replace(clock, kind="wall")
    return Scoring(_FORMAT, entries, mixed=True, sleep_only=True, clock=clock)
