"""One entry for every kind of recording."""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeAlias

from tdsflow.core.files import PathLike, readable, reading
from tdsflow.errors import InputError, lookup, warn
from tdsflow.recordings.bids_physio import read_physio
from tdsflow.recordings.companions import header_of, is_matlab, is_physio, main_file_of, mne_format
from tdsflow.recordings.edf import read_edf
from tdsflow.recordings.edf_header import is_edf, read_header
from tdsflow.recordings.from_memory import InMemory, from_memory
from tdsflow.recordings.matlab_file import read_matlab
from tdsflow.recordings.mne_file import read_mne_file
from tdsflow.recordings.recording import Reading, Recording
from tdsflow.recordings.signal_table import read_table
from tdsflow.recordings.time_axis import SAMPLES, UNITS
from tdsflow.recordings.wfdb_record import read_wfdb

RecordingLike: TypeAlias = Recording | PathLike | InMemory
Names: TypeAlias = Sequence[str] | str  # a text has commas between them


def read_recording(
    source: RecordingLike,
    *,
    rate: float | None = None,
    labels: Names | None = None,
    time_unit: str | None = None,
    variables: Names | None = None,
) -> Recording:
    """Open a recording. Samples of all but tables and MATLAB files are read only when needed.

    Args:
        source: The path of an EDF, BDF, WFDB, BrainVision, FIF, EEGLAB, MATLAB, BIDS physio, text
            or xlsx file; or an MNE `Raw`, a DataFrame, a dict of series or a NumPy array.
        rate: Sampling rate in Hz, for data without even times or a rate of its own.
        labels: A label for each column of an array, a table or a MATLAB file.
        time_unit: Of a time column that states none: `s`, `ms`, `us`, `ns`, `min`, `h`, `days`,
            or `samples` together with `rate`.
        variables: Those of a MATLAB file that hold the signals, such as `["ecg", "EEG.data"]`.
    """
    return open_recording(source, rate, labels, time_unit=time_unit, variables=variables)


def open_recording(
    source: RecordingLike,
    rate: float | None = None,
    labels: Names | None = None,
    default_rate: float | None = None,
    *,
    time_unit: str | None = None,
    variables: Names | None = None,
) -> Recording:
    """`read_recording`, with a rate to fall back on where the data state none."""
    if isinstance(source, Recording):
        return source
    if time_unit is not None:
        time_unit = time_unit.casefold()
        lookup(dict.fromkeys([*UNITS, SAMPLES]), time_unit, "unit of time", "time_unit")
    told = Reading(rate, default_rate, _names(labels), time_unit, _names(variables))
    if not isinstance(source, str | os.PathLike):
        recording = from_memory(source, told)
    else:
        with reading(source):
            recording = _from_file(Path(source), told)
    if rate is not None and all(abs(rate / c.rate - 1) > 1e-3 for c in recording.channels):
        cause = f"it states its own sampling rates, and none is the {rate:g} Hz given"
        raise InputError(recording.name, cause, "Leave out the rate")
    for repair in recording.repairs:
        warn(recording.name, repair)
    return recording


def _names(names: Names | None) -> tuple[str, ...]:
    if isinstance(names, str):
        return tuple(name.strip() for name in names.split(","))
    return () if names is None else tuple(names)


def _from_file(path: Path, told: Reading) -> Recording:
    if is_matlab(path):
        return read_matlab(path, told)
    if told.variables:
        raise InputError(path, "variables are named, but it is no MATLAB file", "Leave them out")
    recording = read_physio(path) if is_physio(path) else _from_header(path)
    if recording is None:
        return read_table(path, told)
    if told.time_unit or told.labels:
        warn(path, "it states its own labels and times, so those given have no effect")
    return recording


def clock_and_duration(path: PathLike) -> tuple[datetime | None, float | None]:
    """The clock time of the first sample and the length in seconds, from headers alone.

    A table, a MATLAB file and a folder have no such header, and give neither.
    """
    with reading(path):
        recording = None if Path(path).is_dir() else _from_header(Path(path))
    return (None, None) if recording is None else (recording.start, recording.duration)


def is_recording_file(path: PathLike) -> bool:
    """Whether this is the main file of a recording in any format but a table or MATLAB's.

    A damaged EDF file counts, so that whoever opens it is told what is wrong with it.
    """
    path = Path(path)
    if not path.is_file():
        return False
    if path.suffix.lower() == ".hea" or mne_format(path) or is_physio(path):
        return True
    if not is_edf(path):
        return False
    try:
        return any(s.samples and not s.is_annotations for s in read_header(path).signals)
    except InputError:
        return True


def _from_header(path: Path) -> Recording | None:
    """None for a file that can only be a table or a MATLAB file."""
    if header := header_of(path):
        return read_wfdb(header)
    if main := main_file_of(path):
        return read_mne_file(main)
    return read_edf(path) if is_edf(readable(path)) else None
