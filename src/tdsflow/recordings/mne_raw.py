"""A recording from MNE's Raw, with its clock and channel types. This needs no import of MNE."""

import re
import threading
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone
from functools import partial
from typing import Any, Protocol, TypeGuard

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.recordings.recording import Channel, Crop, DeclaredKind, Recording

MNE_LOCK = threading.Lock()  # MNE's readers keep state, and each call sets a global log level
_KINDS: dict[str, DeclaredKind] = {"eog": "eog", "emg": "emg", "ecg": "ecg", "resp": "resp"}
_UTC_OFFSET = re.compile(r"([+-]?)([01]\d):?([0-5]\d)")
_BRAIN = ("eeg", "seeg", "ecog", "dbs", "csd")


class Raw(Protocol):
    """MNE's continuous recording."""

    ch_names: list[str]
    n_times: int
    first_time: float
    info: Mapping[str, Any]

    def get_channel_types(self) -> list[str]:
        """The type of each channel."""

    def get_data(
        self, picks: list[int], start: int, stop: int, *, reject_by_annotation: str, verbose: str
    ) -> Array:
        """Samples by channel and time."""


def is_raw(data: object) -> TypeGuard[Raw]:
    """Whether an object behaves like a Raw."""
    return hasattr(data, "get_data") and hasattr(data, "ch_names")


def from_raw(raw: Raw) -> Recording:
    """Wrap a Raw without changing it. Values are MNE's, and missing where annotated as bad."""
    channels = tuple(
        Channel(
            label,
            float(raw.info["sfreq"]),
            int(raw.n_times),
            partial(_load, raw, index),
            problem="is marked as bad in MNE" if label in raw.info["bads"] else None,
            declared_kind=kind,
        )
        for index, (label, kind) in enumerate(zip(raw.ch_names, _declared_kinds(raw), strict=True))
    )
    return Recording("the MNE Raw given", channels, start=_first_sample_clock(raw), crop=_crop(raw))


def _load(raw: Raw, index: int, start: int, stop: int) -> Array:
    with MNE_LOCK:
        values = raw.get_data([index], start, stop, reject_by_annotation="NaN", verbose="error")
    return np.array(values[0], dtype=float)


def _first_sample_clock(raw: Raw) -> datetime | None:
    """With a `utc_offset`, `meas_date` is true UTC. Without, it is a wall clock labelled so."""
    measured: datetime | None = raw.info["meas_date"]
    if measured is None:
        return None
    start = measured.replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
    stated = _UTC_OFFSET.fullmatch(str(raw.info.get("utc_offset") or "").strip())
    if not stated:
        return start
    ahead = timedelta(hours=int(stated[2]), minutes=int(stated[3]))
    return start.replace(tzinfo=UTC).astimezone(timezone(-ahead if stated[1] == "-" else ahead))


def _crop(raw: Raw) -> Crop | None:
    """Without `meas_date`, the onsets of a Raw's annotations still include `first_time`."""
    if raw.info["meas_date"] is not None or not raw.first_time:
        return None
    notes = getattr(raw, "annotations", ())
    marks = frozenset((float(note["onset"]), str(note["description"])) for note in notes)
    return Crop(float(raw.first_time), marks)


def _declared_kinds(raw: Raw) -> list[DeclaredKind | None]:
    """The types that somebody chose, as opposed to those that MNE falls back on.

    Readers call every channel `eeg`, so that type counts only beside another organ's. `misc` is
    the default of `create_info`, and BrainVision's reader gives it to all that is not in volts.
    """
    types = raw.get_channel_types()
    organs_named = any(name in _KINDS for name in types)
    only_misc = set(types) <= {"misc", "stim"}
    brainvision = type(raw).__name__ == "RawBrainVision"
    kinds: list[DeclaredKind | None] = []
    for name in types:
        if name == "eeg" and not organs_named:
            kinds.append(None)
        elif name in _BRAIN:
            kinds.append("eeg")
        elif name == "bio" or (name == "misc" and (only_misc or brainvision)):
            kinds.append(None)
        else:
            kinds.append(_KINDS.get(name, "other"))
    return kinds
