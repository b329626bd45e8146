"""Beat times from a file or an array."""

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike, readable, reading
from tdsflow.errors import InputError, warn
from tdsflow.recordings.companions import is_matlab, is_wfdb_annotations
from tdsflow.recordings.matlab_variables import read_variables
from tdsflow.recordings.time_axis import is_counter, seconds_per_unit, stated_unit
from tdsflow.recordings.wfdb_annotations import BEAT_SYMBOLS, read_wfdb_annotations
from tdsflow.text.number_table import read_numbers

BeatsLike = PathLike | ArrayLike
_USUAL_INTERVALS = (0.05, 5)  # seconds; a mouse has 0.1
_LATEST_FIRST_BEAT = 3600  # seconds; a later hh:mm:ss is a time of day


def read_beats(beats: BeatsLike) -> Array:
    """Rising times of heart beats, in seconds from the start of the recording."""
    return beats_and_gaps(beats)[0]


def beats_and_gaps(beats: BeatsLike) -> tuple[Array, Array]:
    """The times, and the index of each beat after which one is marked as missing."""
    source = "beats"
    if isinstance(beats, str | os.PathLike):
        source = str(beats)
        with reading(beats):
            beats = _from_file(Path(beats))
    remedy = "Give the time of each beat in seconds from the start, one on each line"
    try:
        given = np.squeeze(np.asarray(beats, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(source, "it holds other things than numbers", remedy) from error
    if given.ndim != 1 or np.isinf(given).any() or np.isfinite(given).sum() < 4:
        raise InputError(source, "it does not hold four or more beat times, all valid", remedy)
    known = np.flatnonzero(np.isfinite(given))
    times = given[known]
    intervals = np.diff(times)
    if (intervals <= 0).any():
        beat = int(np.argmax(intervals <= 0)) + 1
        cause = f"beat {known[beat] + 1} ({times[beat]:g}) is not later than the one before"
        raise InputError(source, cause, remedy + " (times, not intervals)")
    usual = np.median(intervals)
    if not _USUAL_INTERVALS[0] <= usual <= _USUAL_INTERVALS[1]:
        cause = f"its beats are {usual:g} apart, so its unit cannot be the second"
        if usual > _USUAL_INTERVALS[1]:
            remedy += "; or, if they are milliseconds, head their column 'time (ms)'"
        raise InputError(source, cause, remedy)
    return times, np.flatnonzero(np.diff(known) > 1)


def _from_file(path: Path) -> Array:
    if is_wfdb_annotations(path):
        return _annotated_beats(path)
    return _only_vector(path) if is_matlab(path) else _time_column(path)


def _annotated_beats(path: Path) -> Array:
    """Changes of rhythm, noise and comments are no beats. Two leads may mark the same beat."""
    found = read_wfdb_annotations(path)
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in found.symbols], bool)
    if not is_beat.any():
        remedy = "Give the annotator that marks the beats, such as .atr or .qrs"
        raise InputError(path, "none of its annotations is a beat", remedy)
    return np.unique(found.times[is_beat])


def _only_vector(path: Path) -> Array:
    numbers = read_variables(path).numbers
    vectors = [values for values in numbers.values() if values.ndim == 1 and len(values) >= 4]
    if len(vectors) != 1:
        remedy = "Save the beat times, in seconds, as the only vector of a file"
        raise InputError(path, f"it holds {len(vectors)} vectors", remedy)
    return vectors[0]


def _time_column(path: PathLike) -> Array:
    table = read_numbers(readable(path), [], prefer_one_column=True)
    values = table.values[~table.empty]
    names = table.names or [""] * values.shape[1]
    columns = [i for i in range(len(names)) if not np.isnan(values[:, i]).all()]
    if len(columns) > 1:
        numbering = [i for i in columns if is_counter("", values[:, i])]
        numbering = [i for i in numbering if not seconds_per_unit(names[i])]
        columns = [i for i in columns if i not in numbering]
    if len(columns) > 1:
        columns = [i for i in columns if re.match(r"(?i)(beat.?)?time|onset|t$", names[i])]
    if len(columns) > 1:
        columns = [i for i in columns if seconds_per_unit(names[i])]
    if len(columns) != 1:
        cause = "it is not clear which column holds the beat times"
        raise InputError(path, cause, "Keep that column alone, or name it 'time'")
    if columns[0] in table.clocks and values[0, columns[0]] >= _LATEST_FIRST_BEAT:
        remedy = "Give the time of each beat in seconds from the start"
        raise InputError(path, "its beats have times of day", remedy)
    if table.left_out:
        warn(path, "its text was left out, so every row counts as a beat, whatever its label")
    unit = None if columns[0] in table.clocks else stated_unit(names[columns[0]])
    return values[:, columns[0]] * (unit or 1)
