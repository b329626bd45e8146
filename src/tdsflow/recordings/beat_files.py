"""Beat times from a file or an array."""

import os
import re

import numpy as np
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.core.files import PathLike, readable, reading
from tdsflow.errors import InputError, warn
from tdsflow.recordings.time_axis import is_counter
from tdsflow.text.number_table import read_numbers

BeatsLike = PathLike | ArrayLike
_LATEST_FIRST_BEAT = 3600  # seconds; a later hh:mm:ss is a time of day


def read_beats(beats: BeatsLike) -> Array:
    """Rising times of heart beats, in seconds from the start of the recording."""
    source = "beats"
    if isinstance(beats, str | os.PathLike):
        source = str(beats)
        with reading(beats):
            beats = _time_column(beats)
    times = np.asarray(beats, dtype=float)
    remedy = "Give the time of each beat in seconds from the start, one on each line"
    if times.ndim != 1 or len(times) < 4 or not np.isfinite(times).all():
        raise InputError(source, "it does not hold four or more beat times, all valid", remedy)
    intervals = np.diff(times)
    if (intervals <= 0).any():
        beat = int(np.argmax(intervals <= 0)) + 1
        cause = f"beat {beat + 1} ({times[beat]:g}) is not later than the one before"
        raise InputError(source, cause, remedy + " (times, not intervals)")
    if not 0.1 <= np.median(intervals) <= 5:
        cause = f"its beats are {np.median(intervals):g} apart, so its unit cannot be the second"
        raise InputError(source, cause, remedy)
    return times


def _time_column(path: PathLike) -> Array:
    table = read_numbers(readable(path), [], prefer_one_column=True)
    values = table.values[~table.empty]
    names = table.names or [""] * values.shape[1]
    columns = [i for i in range(len(names)) if not np.isnan(values[:, i]).all()]
    if len(columns) > 1:
        numbering = [i for i in columns if is_counter("", values[:, i])]
        columns = [i for i in columns if i not in numbering]
    if len(columns) > 1:
        columns = [i for i in columns if re.match(r"(?i)(beat.?)?time|onset|t$", names[i])]
    if len(columns) != 1:
        cause = "it is not clear which column holds the beat times"
        raise InputError(path, cause, "Keep that column alone, or name it 'time'")
    if columns[0] in table.clocks and values[0, columns[0]] >= _LATEST_FIRST_BEAT:
        remedy = "Give the time of each beat in seconds from the start"
        raise InputError(path, "its beats have times of day", remedy)
    if table.left_out:
        warn(path, "its text was left out, so every row counts as a beat, whatever its label")
    return values[:, columns[0]]
