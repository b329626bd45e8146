"""A recording: channels at their own rates, whose samples are read on demand."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_RATE
from tdsflow.errors import InputError, suggest

DeclaredKind = Literal["eeg", "eog", "emg", "ecg", "ppg", "resp", "other"]


@dataclass(frozen=True)
class Channel:
    """One signal. A physical value is the stored number times `gain`, plus `offset`."""

    label: str
    rate: float
    n_samples: int
    load: Callable[[int, int], Array]
    unit: str = ""
    gain: float | None = None  # None where the source holds physical values
    offset: float = 0.0
    problem: str | None = None  # why it cannot be used; an error only for those who try
    declared_kind: DeclaredKind | None = None  # what the source says it is, apart from the label

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.rate

    def read(self, start: int = 0, stop: int | None = None) -> Array:
        """Physical values of a range of samples, NaN where there are none."""
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        return self.load(start, stop) if stop > start else np.empty(0)

    def as_stored(self) -> "Channel":
        """The file's integers in place of physical values."""
        gain = self.gain
        if gain is None:
            return self
        return replace(
            self, load=lambda a, b: np.rint((self.load(a, b) - self.offset) / gain), gain=None
        )

    def first(self, seconds: float | None) -> "Channel":
        """The channel cut to at most `seconds`."""
        if seconds is None or seconds >= self.duration:
            return self
        return replace(self, n_samples=round(seconds * self.rate))


@dataclass(frozen=True)
class Crop:
    """The seconds cut from the start of MNE's Raw, and the onsets and labels of its annotations."""

    seconds: float
    notes: frozenset[tuple[float, str]]


@dataclass(frozen=True)
class Recording:
    """Channels that start together."""

    name: str
    channels: tuple[Channel, ...]
    files: tuple[Path, ...] = ()
    repairs: tuple[str, ...] = ()
    simulated: bool = False
    start: datetime | None = None  # used only to align a hypnogram that has a clock of its own
    origin: float = 0.0  # time of the first sample, where a table's time column is not from 0
    assumes_seconds: bool = False  # its rate comes from a time column that states no unit
    crop: Crop | None = None  # where there is no clock to align its annotations by

    @property
    def labels(self) -> list[str]:
        """The channel labels, in the order of the file."""
        return [channel.label for channel in self.channels]

    @property
    def duration(self) -> float:
        """Length in seconds."""
        return max(channel.duration for channel in self.channels)

    def find(self, *labels: str) -> Channel | None:
        """The first of `labels` that is here, ignoring case and spacing if that is unambiguous."""
        for label in labels:
            matches = [c for c in self.channels if c.label == label] or [
                c for c in self.channels if _folded(c.label) == _folded(label)
            ]
            if len(matches) == 1:
                return matches[0]
        return None

    def channel(self, *labels: str) -> Channel:
        """Like `find`, for a channel that must be here and usable."""
        channel = self.find(*labels)
        if channel is None:
            wanted = " or ".join(f"'{label}'" for label in labels)
            raise InputError(self.name, f"it has no channel {wanted}", suggest(wanted, self.labels))
        if channel.problem:
            cause = f"channel '{channel.label}' {channel.problem}"
            raise InputError(self.name, cause, "Leave it out of the montage, or export it again")
        return channel

    def __repr__(self) -> str:
        return f"<Recording {self.name}: {self.duration:g} s, {', '.join(self.labels)}>"


@dataclass(frozen=True)
class Reading:
    """What the user says of a table, an array or a MATLAB file, which may not say it itself."""

    rate: float | None = None
    default_rate: float | None = None  # where neither the user nor the data give one
    labels: tuple[str, ...] = ()
    time_unit: str | None = None
    variables: tuple[str, ...] = ()

    def rate_without_times(self, source: object, stated: float | None, repairs: list[str]) -> float:
        """The user's rate, or else the one that the file states, or else the default."""
        if self.rate is not None and stated and abs(self.rate / stated - 1) > 1e-3:
            repairs.append(f"it states {stated:g} Hz, but was read at the {self.rate:g} Hz given")
        for rate in (self.rate, stated, self.default_rate):
            if rate is not None:
                return rate
        remedy = "Give the sampling rate (--rate, or rate=), or add a column 'time' in seconds"
        raise InputError(source, "it has no time column", remedy)


def _folded(label: str) -> str:
    return "".join(label.casefold().split())


def unique_labels(labels: Iterable[str], repairs: list[str]) -> list[str]:
    """Name blank labels by position, and number repeated ones."""
    seen: Counter[str] = Counter()
    result: list[str] = []
    for position, raw in enumerate(labels, 1):
        name = label = " ".join(raw.split()) or f"channel {position}"
        while name in result:
            seen[label] += 1
            name = f"{label} #{seen[label] + 1}"
        if name != label:
            repairs.append(f"the label '{label}' is repeated; channel {position} is now '{name}'")
        result.append(name)
    return result


def checked_rate(rate: float, source: object) -> float:
    """A sampling rate that is a positive number within the limit."""
    if not 0 < rate <= MAX_RATE:
        cause = f"a sampling rate of {rate:g} Hz is impossible"
        raise InputError(source, cause, f"The rate must be above 0 and at most {MAX_RATE} Hz")
    return float(rate)


def channel_of(label: str, values: Array, rate: float) -> Channel:
    """A channel over samples that are already in memory. Infinite values count as missing."""

    def load(start: int, stop: int) -> Array:
        piece = values[start:stop].astype(float)
        piece[np.isinf(piece)] = np.nan
        return piece

    return Channel(label, rate, len(values), load)
