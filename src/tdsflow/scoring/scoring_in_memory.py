"""Scoring that is already in Python: labels, rows, a DataFrame, or MNE's annotations."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from numbers import Number
from typing import TypeAlias

import numpy as np
import pandas as pd

from tdsflow.errors import InputError, refuse_result
from tdsflow.scoring.entries import Choice, Entry, Scoring
from tdsflow.scoring.formats.annotations import Annotations, mne_scoring
from tdsflow.scoring.scoring_columns import role_of
from tdsflow.scoring.scoring_table import table_scoring
from tdsflow.text.rows import Row

InMemory: TypeAlias = pd.DataFrame | Mapping[str, Iterable[object]] | Annotations | Iterable[object]
_REMEDY = "Give a file, one label for each epoch, a DataFrame, or MNE's Annotations"


def memory_scoring(source: InMemory, choice: Choice, name: str) -> Scoring:
    """A table is read as its file would be."""
    refuse_result(source, "a scoring", _REMEDY)
    if isinstance(source, Annotations):
        return mne_scoring(source)
    if isinstance(source, pd.DataFrame | Mapping):
        return table_scoring(_rows(_frame(source, name)), choice, name)
    if not isinstance(source, Iterable) or getattr(source, "ndim", 1) == 0:
        raise InputError(name, f"a {type(source).__name__} holds no stages", _REMEDY)
    items = list(source)
    if items and all(
        isinstance(item, list | tuple | np.ndarray) and np.ndim(item) == 1 for item in items
    ):
        return table_scoring(_rows(pd.DataFrame(items)), choice, name)
    for item in items:
        if not isinstance(item, str | bytes | Number | np.generic | None) and item is not pd.NA:
            raise InputError(name, f"a {type(item).__name__} is no stage", _REMEDY)
    entries = [Entry(_cell(item), f"epoch {i}") for i, item in enumerate(items, 1)]
    return Scoring("one label for each epoch", entries)


def _frame(source: pd.DataFrame | Mapping[str, Iterable[object]], name: str) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(source)
    except ValueError as error:
        raise InputError(name, f"it is no table ({error})", _REMEDY) from error
    index = frame.index
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) or role_of(str(index.name))[0]:
        return frame.reset_index(names=index.name or "onset", allow_duplicates=True)
    return frame


def _rows(frame: pd.DataFrame) -> list[Row]:
    """Rows are numbered from 1, below any header. A missing label is an unscored epoch."""
    rows = [
        Row(i, [_cell(v) for v in row]) for i, row in enumerate(frame.itertuples(index=False), 1)
    ]
    if all(isinstance(name, Number) for name in frame.columns):
        return rows
    return [Row(0, [str(name).strip() for name in frame.columns]), *rows]


def _cell(value: object) -> str:
    if isinstance(value, timedelta) and not pd.isna(value):
        return str(value.total_seconds())
    if value is None or value is pd.NA or value is pd.NaT:
        return "nan"
    return (value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)).strip()
