"""Luna's .annot files."""

import math
import re
from dataclasses import replace

from tdsflow.errors import InputError
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Choice, Entry, Lines, Scoring
from tdsflow.scoring.stage_labels import sleep_stage
from tdsflow.scoring.times import read_clock, read_seconds, stamp_of, unreadable

LUNA_HEADER = re.compile(r"class\s+(instance\s+(channel\s+)?)?start\s+stop(\s+meta)?")
# Rows that describe the recording. Seconds count from its start whatever they say.
_SPECIALS = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")
_EPOCH = 30.0


def luna_scoring(lines: Lines, choice: Choice, source: str) -> Scoring:
    """Rows of class, perhaps instance and channel, start and stop."""
    rows = []
    for number, text in lines:
        if text.startswith("#") or LUNA_HEADER.fullmatch(text.strip()):
            continue
        cells = [cell.strip() for cell in text.strip().split("\t" if "\t" in text else None)]
        if cells[0] in _SPECIALS:
            continue
        if len(cells) < 3:
            raise InputError(
                source, f"line {number} has under three cells", "Give class, start, stop"
            )
        start, stop = cells[3:5] if len(cells) >= 5 else cells[-2:]
        by_instance = len(cells) > 3 and re.fullmatch(r"(?i)sleep_?stage", cells[0])
        label = cells[1] if by_instance else cells[0]
        rows.append(("?" if label == "L" else label, f"line {number}", start, stop))  # L: lights on
    if not rows:
        return Scoring("Luna .annot", [])
    onsets, clock = _onsets(rows, source)
    if clock and not all(stop.startswith("+") for *_, stop in rows):
        clock = replace(clock, ends_by_clock=True)
    entries = []
    for i, (label, place, start, stop) in enumerate(rows):
        following = _next_onset(rows, onsets, i)
        duration = _duration(start, stop, following - onsets[i], place, source)
        entries.append(Entry(label, place, onsets[i], None if math.isnan(duration) else duration))
    return Scoring("Luna .annot", entries, "class, start and stop", mixed=True, clock=clock)


def _next_onset(rows: list[tuple[str, str, str, str]], onsets: list[float], row: int) -> float:
    """Where a row without a stop ends. An event does not end a stage."""
    is_stage = sleep_stage(rows[row][0]) is not None
    for later in range(row + 1, len(rows)):
        if not is_stage or sleep_stage(rows[later][0]) is not None:
            return onsets[later]
    return math.nan


def _onsets(rows: list[tuple[str, str, str, str]], source: str) -> tuple[list[float], Clock | None]:
    starts, places = [row[2] for row in rows], [row[1] for row in rows]
    by_clock = [stamp_of(start) is not None for start in starts]
    if not any(by_clock):
        return [_span(start, place, source)[0] for _, place, start, _ in rows], None
    if not all(by_clock):
        cause = (
            f"{places[by_clock.index(False)]} counts from the start, and other lines by the clock"
        )
        raise InputError(source, cause, "Write it anew with Luna's WRITE-ANNOTS")
    onsets, clock = read_clock(starts, places, source)
    return onsets, clock and replace(clock, kind="wall")


def _span(cell: str, place: str, source: str) -> tuple[float, float]:
    """Start and end of an epoch, such as e:2. Seconds and 0+hh:mm:ss are both at once."""
    if epoch := re.fullmatch(r"e:(\d+)", cell):
        return (int(epoch[1]) - 1) * _EPOCH, int(epoch[1]) * _EPOCH
    if cell.startswith("e:"):
        cause = (
            f"{place} has '{cell:.20}', and Luna's manual and its code disagree on which of its "
            "numbers is the epoch and which the length"
        )
        raise InputError(source, cause, "Write start and stop in seconds, or as e:5 for 30 s")
    if cell.startswith("0+") and (stamp := stamp_of(cell[2:])):
        return stamp.seconds, stamp.seconds
    (seconds,) = read_seconds([cell], [place], "time", source)
    return seconds, seconds


def _duration(start: str, stop: str, to_next: float, place: str, source: str) -> float:
    if stop in ("...", "-"):
        return to_next
    if stop.startswith("+"):
        return _span(stop[1:], place, source)[1]
    first, last = stamp_of(start), stamp_of(stop)
    if first and last:
        return round((last.seconds - first.seconds) % 86_400, 6)
    if stop == ".":
        stop = start
    if first or last:
        if stop != start:
            raise unreadable(source, place, stop, "end")
        return 0
    return _span(stop, place, source)[1] - _span(start, place, source)[0]
