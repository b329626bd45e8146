"""One entry for every kind of recording."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

from tdsflow.core.files import PathLike, readable, reading
from tdsflow.errors import InputError, warn
from tdsflow.recordings.companions import header_of, main_file_of, mne_format
from tdsflow.recordings.edf import read_edf
from tdsflow.recordings.edf_header import is_edf, read_header
from tdsflow.recordings.from_memory import InMemory, from_memory
from tdsflow.recordings.mne_file import read_mne_file
from tdsflow.recordings.recording import Recording
from tdsflow.recordings.signal_table import read_table
from tdsflow.recordings.wfdb_record import read_wfdb

RecordingLike: TypeAlias = Recording | PathLike | InMemory


def read_recording(
    source: RecordingLike, *, rate: float | None = None, labels: Sequence[str] | None = None
) -> Recording:
    """Open a recording. Samples of all files but tables are read only when they are needed.

    Args:
        source: The path of an EDF, BDF, WFDB, BrainVision, FIF, EEGLAB, text or xlsx file; or an
            MNE `Raw`, a DataFrame, a dict of series or a NumPy array.
        rate: Sampling rate in Hz, for data without a time column or a rate of its own.
        labels: Channel labels of an array.
    """
    return open_recording(source, rate, labels)


def open_recording(
    source: RecordingLike,
    rate: float | None = None,
    labels: Sequence[str] | None = None,
    default_rate: float | None = None,
) -> Recording:
    """`read_recording`, with a rate to fall back on where the data state none."""
    if isinstance(source, Recording):
        return source
    if not isinstance(source, str | os.PathLike):
        recording = from_memory(source, rate, labels, default_rate)
    else:
        with reading(source):
            recording = _from_header(Path(source)) or read_table(Path(source), rate, default_rate)
    if rate is not None and all(abs(rate / c.rate - 1) > 1e-3 for c in recording.channels):
        cause = f"it states its own sampling rates, and none is the {rate:g} Hz given"
        raise InputError(recording.name, cause, "Leave out the rate")
    for repair in recording.repairs:
        warn(recording.name, repair)
    return recording


def clock_and_duration(path: PathLike) -> tuple[datetime | None, float | None]:
    """The clock time of the first sample and the length in seconds, from headers alone.

    A text table and a folder have no such header, and give neither.
    """
    with reading(path):
        recording = None if Path(path).is_dir() else _from_header(Path(path))
    return (None, None) if recording is None else (recording.start, recording.duration)


def is_recording_file(path: PathLike) -> bool:
    """Whether this is the main file of a recording in any format but a table.

    A damaged EDF file counts, so that whoever opens it is told what is wrong with it.
    """
    path = Path(path)
    if not path.is_file():
        return False
    if path.suffix.lower() == ".hea" or mne_format(path):
        return True
    if not is_edf(path):
        return False
    try:
        return any(s.samples and not s.is_annotations for s in read_header(path).signals)
    except InputError:
        return True


def _from_header(path: Path) -> Recording | None:
    """None for a file that can only be a table."""
    if header := header_of(path):
        return read_wfdb(header)
    if main := main_file_of(path):
        return read_mne_file(main)
    return read_edf(path) if is_edf(readable(path)) else None
