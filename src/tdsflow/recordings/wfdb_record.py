"""WFDB records. The wfdb package decodes only the rare packed and compressed formats."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import parsing, readable, reading
from tdsflow.core.limits import check_span
from tdsflow.errors import InputError
from tdsflow.recordings.recording import Channel, Recording, checked_rate, unique_labels
from tdsflow.recordings.wfdb_header import REMEDY, Header, Signal, parse_header
from tdsflow.recordings.wfdb_samples import BITS, FRAMES_PER_READ, SignalFile
from tdsflow.text.decoding import document

if TYPE_CHECKING:
    import wfdb

_PACKED_BITS = {310: 10, 311: 10, 508: 8, 516: 16, 524: 24}


def wfdb_errors(path: Path) -> AbstractContextManager[None]:
    """Turn the wfdb package's exceptions into bad input."""
    return parsing(path, lambda error: f"it is not valid WFDB ({error})", REMEDY)


def read_wfdb_header(path: Path) -> "wfdb.Record":
    """The wfdb package's view of a header that `parse_header` accepts."""
    import wfdb

    parse_header(path)
    with wfdb_errors(path):
        return wfdb.rdheader(str(document(path).absolute().with_suffix("")))


def read_wfdb(path: Path) -> Recording:
    """Open a record without reading its samples. Each signal keeps its own rate."""
    header = parse_header(path)
    repairs: list[str] = []
    files = {s.file: _signal_file(header, s) for s in header.signals if not s.is_null}
    if not files:
        raise InputError(path, "all its signals are null", "Give a record that holds samples")
    frames = min(file.n_frames if file.format in BITS else header.frames for file in files.values())
    if header.frames > frames:
        repairs.append(f"the header gives {header.frames} frames, but only {frames} are there")
    frames = min(frames, header.frames or frames)
    if frames < 1:
        raise InputError(path, "it has no samples", REMEDY)
    seconds = frames / checked_rate(header.rate, path)
    check_span(path, seconds, seconds)

    channels = []
    labels = unique_labels((signal.label for signal in header.signals), repairs)
    for index, (label, signal) in enumerate(zip(labels, header.signals, strict=True)):
        channel = Channel(
            label,
            checked_rate(header.rate * signal.per_frame, path),
            frames * signal.per_frame,
            partial(_load, header, index, files.get(signal.file), frames),
            signal.unit,
            gain=1 / signal.gain,
            offset=-signal.baseline * (1 / signal.gain),
            problem="is a null signal, with no samples" if signal.is_null else None,
        )
        channels.append(channel)
    simulated = any("simulated" in comment.lower() for comment in header.comments)
    paths = (path, *(file.path for file in files.values()))
    return Recording(str(path), tuple(channels), paths, tuple(repairs), simulated, header.start)


def _signal_file(header: Header, signal: Signal) -> SignalFile:
    path = header.path
    together = [other for other in header.signals if other.file == signal.file]
    if any(other.format != signal.format for other in together):
        raise InputError(path, f"the signals in {signal.file} differ in format", REMEDY)
    remedy = "Convert the record to format 16"
    if signal.format not in BITS | _PACKED_BITS:
        raise InputError(path, f"its signal format {signal.format} is unknown", remedy)
    if signal.format in _PACKED_BITS and not (
        header.frames and read_wfdb_header(path).sig_len == header.frames
    ):
        cause = f"format {signal.format} needs a header with a plain rate and a length"
        raise InputError(path, cause, remedy)
    width = sum(other.per_frame for other in together)
    file = readable(path.with_name(signal.file))
    return SignalFile(file, signal.format, together[0].byte_offset, width)


def _load(
    header: Header, index: int, file: SignalFile | None, frames: int, start: int, stop: int
) -> Array:
    signal = header.signals[index]
    values = np.full(stop - start, np.nan)
    first = start // signal.per_frame + signal.skew
    last = min(-(-stop // signal.per_frame) + signal.skew, frames)
    if file is None or signal.is_null or first >= last:
        return values
    with wfdb_errors(header.path), reading(file.path):
        stored = np.concatenate(list(_blocks(header, index, file, first, last))).astype(float)
        if signal.format == 8:  # differences, which count from the start of the file
            before = sum(block.sum() for block in _blocks(header, index, file, 0, first))
            stored = signal.initial + before + np.cumsum(stored)
        else:
            stored[stored == -(2 ** ((BITS | _PACKED_BITS)[signal.format] - 1))] = np.nan
    stored = stored[start % signal.per_frame :][: stop - start]
    values[: len(stored)] = (stored - signal.baseline) / signal.gain
    return values


def _blocks(header: Header, index: int, file: SignalFile, first: int, last: int) -> Iterator[Array]:
    """One signal's stored numbers in a range of frames."""
    signal = header.signals[index]
    place = sum(other.per_frame for other in header.signals[:index] if other.file == signal.file)
    for frame in range(first, last, FRAMES_PER_READ):
        end = min(frame + FRAMES_PER_READ, last)
        if file.format in BITS:
            yield file.frames(frame, end)[:, place : place + signal.per_frame].ravel()
        else:
            yield _packed(header.path, index, frame, end)


def _packed(path: Path, index: int, first: int, stop: int) -> Array:
    import wfdb

    record = wfdb.rdrecord(
        str(path.absolute().with_suffix("")),
        sampfrom=first,
        sampto=stop,
        channels=[index],
        physical=False,
        smooth_frames=False,  # averaging a frame would hide its invalid samples
        ignore_skew=True,
    )
    return np.asarray(record.e_d_signal[0])
