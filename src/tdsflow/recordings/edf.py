"""Samples and annotations of EDF, EDF+C, EDF+D and BDF files."""

import math
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import reading
from tdsflow.core.limits import MAX_RATE, check_span
from tdsflow.errors import InputError
from tdsflow.recordings.edf_header import Header, Signal, read_header
from tdsflow.recordings.recording import Channel, Recording, unique_labels
from tdsflow.text.decoding import decode_label

_MAPPED_BYTES = 2**23  # mapped pages count as our memory until the map is closed
_NUMBER = rb"\d{1,12}(?:[.,]\d*)?"
_ANNOTATION = re.compile(rb"([-+]%b)(?:\x15(%b))?\x14([^\0]*)" % (_NUMBER, _NUMBER))


def read_edf(path: Path) -> Recording:
    """Open a file without reading its samples."""
    header = read_header(path)
    signals = [s for s in header.signals if s.samples and not s.is_annotations]
    if not signals:
        remedy = "Give the recording itself, and this file as its hypnogram"
        raise InputError(path, "it holds annotations but no signals", remedy)
    if not 1e-6 <= header.record_seconds <= 86_400:
        cause = f"its records are said to last {header.record_seconds:g} s"
        raise InputError(path, cause, "Export the recording again")
    repairs = list(header.repairs)
    onsets = _record_onsets(header, repairs)
    span = onsets[-1] + header.record_seconds
    check_span(path, span, header.n_records * header.record_seconds)

    channels = []
    labels = unique_labels((signal.label for signal in signals), repairs)
    for label, signal in zip(labels, signals, strict=True):
        rate = signal.samples / header.record_seconds
        problem = None
        if math.isnan(signal.gain):
            problem = "has an empty or unreadable range in the header"
        elif not 1e-3 <= rate <= MAX_RATE:
            problem = f"has an impossible sampling rate of {rate:g} Hz"
        load = partial(_load, header, signal, onsets)
        n_samples = round(onsets[-1] * rate) + signal.samples
        channels.append(
            Channel(label, rate, n_samples, load, signal.unit, signal.gain, signal.offset, problem)
        )
    start = first_sample_clock(header)
    return Recording(str(path), tuple(channels), (path,), tuple(repairs), header.simulated, start)


def read_annotations(header: Header) -> list[tuple[float, float | None, str]]:
    """Onset, duration and text of each annotation, in seconds from the first record."""
    first = _first_onset(header)
    found = []
    for signal in header.signals:
        if not signal.is_annotations:
            continue
        for record in _annotation_records(header, signal):
            for onset, duration, texts in _ANNOTATION.findall(record):
                length = _seconds(duration) if duration else None
                labels = [decode_label(text) for text in texts.split(b"\x14") if text.strip()]
                found += [(_seconds(onset) - first, length, label) for label in labels]
    return found


def first_sample_clock(header: Header) -> datetime | None:
    """The clock time of the first record, which EDF+ may put a fraction of a second later."""
    return header.start and header.start + timedelta(seconds=_first_onset(header))


def _first_onset(header: Header) -> float:
    signal = _timekeeper(header)
    if signal is None or all(s.is_annotations for s in header.signals):
        return 0.0
    match = _ANNOTATION.match(next(_annotation_records(header, signal), b""))
    onset = _seconds(match[1]) if match and not match[3].split(b"\x14")[0] else 0.0
    check_span(header.path, abs(onset), abs(onset))
    return onset


def _timekeeper(header: Header) -> Signal | None:
    return next((s for s in header.signals if s.is_annotations and s.samples), None)


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b"."))


def _annotation_records(header: Header, signal: Signal) -> Iterator[bytes]:
    """These are read, not mapped: on a failing disk a map kills the process without a message."""
    with header.path.open("rb", buffering=0) as file:
        for record in range(header.n_records):
            file.seek(header.data_start + record * header.record_bytes + signal.first_byte)
            yield file.read(signal.samples * header.sample_bytes)


def _record_onsets(header: Header, repairs: list[str]) -> Array:
    """When each record starts, in seconds from the first."""
    if not header.discontinuous:
        return np.arange(header.n_records) * header.record_seconds
    signal = _timekeeper(header)
    remedy = "Export the recording again, if possible as EDF+C"
    stamps = [_ANNOTATION.match(r) for r in _annotation_records(header, signal)] if signal else []
    onsets = np.array([_seconds(stamp[1]) for stamp in stamps if stamp])
    if len(onsets) < header.n_records:
        raise InputError(header.path, "it is EDF+D, but not every record has its time", remedy)
    gaps = np.diff(onsets) - header.record_seconds
    slack = 1e-3 * header.record_seconds
    if (gaps < -slack).any():
        raise InputError(header.path, "its records overlap or run backwards in time", remedy)
    if (gaps > slack).any():
        repairs.append(
            f"{(gaps > slack).sum()} gaps between records ({gaps.sum():g} s) are missing"
        )
    return np.asarray(onsets - onsets[0])


def _record_bytes(header: Header, signal: Signal, first: int, stop: int) -> Array:
    """One signal's bytes, a row for each record."""
    width = signal.samples * header.sample_bytes
    rows = np.empty((stop - first, width), np.uint8)
    per_map = max(1, _MAPPED_BYTES // header.record_bytes)
    for start in range(first, stop, per_map):
        shape = (min(per_map, stop - start), header.record_bytes)
        offset = header.data_start + start * header.record_bytes
        with reading(header.path):
            mapped = np.memmap(header.path, np.uint8, "r", offset, shape)
        rows[start - first :][: shape[0]] = mapped[:, signal.first_byte :][:, :width]
    return rows


def _load(header: Header, signal: Signal, onsets: Array, start: int, stop: int) -> Array:
    rate = signal.samples / header.record_seconds
    first = max(0, int(np.searchsorted(onsets, (start - 1) / rate, "right")) - 1)
    last = int(np.searchsorted(onsets, (stop + 1) / rate))
    raw = _record_bytes(header, signal, first, last)
    if header.sample_bytes == 2:
        stored = raw.view("<i2").ravel()
    else:
        widened = np.zeros((raw.size // 3, 4), np.uint8)
        widened[:, 1:] = raw.reshape(-1, 3)
        stored = widened.view("<i4").ravel() >> 8

    values = np.full(stop - start, np.nan)
    places = np.rint(onsets[first:last] * rate).astype(np.int64) - start
    breaks = [0, *(np.flatnonzero(np.diff(places) != signal.samples) + 1), len(places)]
    for a, b in pairwise(breaks):
        piece = stored[a * signal.samples : b * signal.samples][max(0, -places[a]) :]
        target = values[max(0, places[a]) :][: len(piece)]
        np.multiply(piece[: len(target)], signal.gain, out=target)
    values += signal.offset
    return values
