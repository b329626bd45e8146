"""Recordings from objects in memory: arrays, dicts, DataFrames and MNE's Raw."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, refuse_result
from tdsflow.recordings.mne_raw import Raw, from_raw, is_raw
from tdsflow.recordings.recording import Reading, Recording, channel_of, checked_rate, unique_labels
from tdsflow.recordings.signal_table import CLOCK, check_time_was_read, from_columns
from tdsflow.recordings.time_axis import seconds_per_unit
from tdsflow.text.clocks import Calendar, elapsed, join_clock
from tdsflow.text.columns import TIME_ROLES, Role, left_out, role_of

_SOURCE = "the data given"
_CELLS_JUDGED = 2500
InMemory: TypeAlias = Raw | pd.DataFrame | Mapping[str, ArrayLike] | Array


def from_memory(data: InMemory, reading: Reading) -> Recording:
    """Wrap an object without changing it."""
    rate, default_rate = reading.rate, reading.default_rate
    remedy = "Give the recording or, where features are asked for, the result of extract_features"
    refuse_result(data, "signals", remedy)
    if is_raw(data):
        return from_raw(data)
    repairs: list[str] = []
    if isinstance(data, pd.DataFrame):
        given = _frame_columns(data, rate, repairs)
    elif isinstance(data, Mapping):
        given = [(str(name), series) for name, series in data.items()]
    else:
        given = _array_rows(data, reading.labels or None)
    names = [name for name, _ in given]
    columns = [_numbers(series, f"'{name}'") for name, series in given]
    if not columns or any(column.ndim != 1 or len(column) < 2 for column in columns):
        raise InputError(_SOURCE, "it does not consist of series", "Give 1-D arrays of samples")
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{n}: {len(c)}" for n, c in zip(names, columns, strict=True))
        raise InputError(_SOURCE, f"its series differ in length ({lengths})", "Cut them to one")
    no_rate = rate is None and default_rate is None
    if no_rate or reading.time_unit or any(seconds_per_unit(name) for name in names):
        recording = from_columns(_SOURCE, names, np.column_stack(columns), reading)
        return replace(recording, repairs=(*repairs, *recording.repairs))
    rate = checked_rate((default_rate or 0) if rate is None else rate, _SOURCE)
    named = zip(unique_labels(names, repairs), columns, strict=True)
    channels = tuple(channel_of(name, column, rate) for name, column in named)
    return Recording(_SOURCE, channels, repairs=tuple(repairs))


def _numbers(series: object, what: str) -> Array:
    try:
        if np.iscomplexobj(np.asanyarray(series)):
            raise TypeError("complex values")
        if isinstance(series, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(series.astype(float), np.nan))
        return np.asarray(series, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(_SOURCE, f"{what} is not numeric", "Give real numbers only") from error


def _frame_columns(
    frame: pd.DataFrame, rate: float | None, repairs: list[str]
) -> list[tuple[str, object]]:
    """The columns of numbers and of time. Others are left out, as they are from a file."""
    index = frame.index
    if index.dtype.kind in "mM" or seconds_per_unit(str(index.name)):
        frame = frame.reset_index(names=index.name or "time")
    roles = [_role(series) for _, series in frame.items()]
    clocks = _clocks(frame, roles)
    columns: list[tuple[str, object]] = []
    dropped = []
    for position, (name, series) in enumerate(frame.items()):
        if text := left_out(str(name), position, roles[position]):
            repairs.append(text)
            dropped.append(str(name))
        elif position in clocks:
            columns.append((CLOCK, clocks[position]))
        elif series.dtype.kind in "mM":
            columns.append((CLOCK, (series - series.iloc[0]).dt.total_seconds()))
        else:
            columns.append((str(name), series))
    check_time_was_read(_SOURCE, [name for name, _ in columns], dropped, rate)
    return columns


def _cells(series: pd.Series) -> list[str]:
    return ["" if pd.isna(cell) is True else str(cell).strip() for cell in series]


def _role(series: pd.Series) -> Role:
    if series.dtype.kind == "M" and series.dt.normalize().equals(series):
        return "date" if series.duplicated().any() else "number"
    if series.dtype.kind in "biufcmM" or series.dropna().map(type).eq(bool).all():
        return "number"
    return role_of(_cells(series.dropna().iloc[:_CELLS_JUDGED]))


def _clocks(frame: pd.DataFrame, roles: list[Role]) -> dict[int, Array]:
    """Elapsed seconds for each column of times that are written as text."""
    if "clock" not in roles:
        return {}
    calendars = {i: Calendar(role) for i, role in enumerate(roles) if role in TIME_ROLES}
    values = np.empty(frame.shape, order="F")
    for column, calendar in calendars.items():
        try:
            values[:, column] = [calendar.read(cell) for cell in _cells(frame.iloc[:, column])]
        except ValueError as error:
            cause = f"'{frame.columns[column]}' holds other things beside dates and times"
            raise InputError(_SOURCE, cause, "Correct or drop those rows") from error
    join_clock(values, calendars, _SOURCE)
    return {i: elapsed(values[:, i]) for i in calendars if roles[i] == "clock"}


def _array_rows(data: object, labels: Sequence[str] | None) -> list[tuple[str, object]]:
    array = np.atleast_2d(_numbers(data, "the array"))
    if array.shape[0] > array.shape[1]:  # there are always more samples than channels
        array = array.T
    if labels is not None and len(labels) != len(array):
        cause = f"it has {len(array)} channels but {len(labels)} labels"
        raise InputError(_SOURCE, cause, "Give one label for each channel")
    return list(zip([""] * len(array) if labels is None else labels, array, strict=True))
