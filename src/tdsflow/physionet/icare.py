"""I-CARE: joining a patient's segments into one recording."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import check_span
from tdsflow.errors import InputError, warn
from tdsflow.recordings.companions import DOUBT, SEGMENTS
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.recordings.wfdb_record import read_wfdb, read_wfdb_header

CREDIT = (
    "Amorim et al., I-CARE: International Cardiac Arrest REsearch consortium Database 2.1, "
    "doi:10.13026/m33r-bj81. Its licence is reported as CC BY-NC-SA 4.0; check it at the source."
)


def start_seconds(comments: Iterable[str], source: object) -> int:
    """A segment's start in seconds after the arrest. Its hours are unpadded and pass 24."""
    for comment in comments:
        if clock := re.fullmatch(r"\s*Start time:\s*(\d+):(\d\d):(\d\d)\s*", comment):
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    raise InputError(source, "it has no comment 'Start time'", "Delete it and download it again")


@dataclass(frozen=True)
class _Segment:
    start: float
    recording: Recording


def read_patient(folder: Path) -> Recording:
    """The segments in a folder at their true times, with NaN between, matched by channel name."""
    segments = []
    for path in sorted(file for file in folder.iterdir() if file.match(SEGMENTS)):
        segments.append(
            _Segment(start_seconds(read_wfdb_header(path).comments, path), read_wfdb(path))
        )
    if not segments:
        raise InputError(
            folder, "it holds no I-CARE segments (*_EEG.hea)", "Give a patient's folder"
        )
    segments.sort(key=lambda segment: segment.start)
    origin = segments[0].start
    span = max(s.start + s.recording.duration for s in segments) - origin
    check_span(folder, span, sum(s.recording.duration for s in segments))
    rates = {channel.rate for s in segments for channel in s.recording.channels}
    rate = max(rates)
    repairs = [repair for s in segments for repair in s.recording.repairs]
    if (folder / DOUBT).is_file():
        repairs.append((folder / DOUBT).read_text("utf-8"))
    if len(rates) > 1:
        repairs.append(f"segments differ in rate, and the slower were interpolated to {rate:g} Hz")

    channels = []
    for label in {n.casefold(): n for s in segments for n in s.recording.labels}.values():
        found = [(s.start - origin, s.recording.find(label)) for s in segments]
        pieces = [(round(start * rate), _at_rate(c, rate)) for start, c in found if c]
        channels.append(Channel(label, rate, round(span * rate), partial(_load, pieces)))
    return Recording(
        str(folder),
        tuple(channels),
        tuple(file for s in segments for file in s.recording.files),
        tuple(warn(folder, repair) for repair in repairs),
        any(s.recording.simulated for s in segments),
    )


def _at_rate(channel: Channel, rate: float) -> Channel:
    if channel.rate == rate:
        return channel

    def load(start: int, stop: int) -> Array:
        places = np.arange(start, stop) * channel.rate / rate
        first = int(places[0])
        values = channel.read(first, int(places[-1]) + 2)
        return np.asarray(np.interp(places - first, np.arange(len(values)), values))

    return Channel(channel.label, rate, round(channel.duration * rate), load)


def _load(pieces: list[tuple[int, Channel]], start: int, stop: int) -> Array:
    values = np.full(stop - start, np.nan)
    for first, channel in pieces:
        a, b = max(start, first), min(stop, first + channel.n_samples)
        if a < b:
            values[a - start : b - start] = channel.read(a - first, b - first)
    return values
