"""Measuring each beat of a channel, in blocks and between its samples."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.detection import stretches
from tdsflow.recordings.recording import Channel

_FINE_RATE = 500  # Hz at least; a QRS at 100 Hz is a tenth lower if no sample meets its top
_BLOCK_SECONDS = 600
_MARGIN_SECONDS = 20  # for filters to settle, and for the beats next to a block's own
_MIRRORED_SECONDS = 5
_GROUP = 30  # beats that share a template
_ALIKE = 0.9  # the least correlation of a typical QRS complex with its template
_PREMATURE = 0.8  # of the interval before
QRS_REACH = 0.1  # s on each side of a detected beat


@dataclass(frozen=True)
class Beats:
    """One whole stretch of a signal, and the samples at which its beats were detected."""

    values: Array
    rate: float
    places: Array

    def samples(self, seconds: float) -> int:
        """A duration as a number of samples."""
        return round(seconds * self.rate)

    def rows(self, view: Array, places: Array, start: float, stop: float) -> tuple[Array, Array]:
        """The view from `start` to `stop` s after each place, and those offsets in samples."""
        offsets = np.arange(self.samples(start), self.samples(stop) + 1)
        return view.take(places[:, None] + offsets, mode="clip"), offsets

    def filtered(self, low: float | None, high: float) -> Array:
        """Butterworth filters of order 4, run forwards and backwards."""
        from scipy.signal import butter, sosfiltfilt

        sections = butter(4, high, fs=self.rate, output="sos")
        if low:
            sections = np.vstack([sections, butter(4, low, "highpass", fs=self.rate, output="sos")])
        # A mirror that kept the slope would turn a beat at the very end into a step.
        padding = min(len(self.values) - 1, self.samples(_MIRRORED_SECONDS))
        return np.asarray(sosfiltfilt(sections, self.values, padtype="even", padlen=padding))

    def tops(self, view: Array) -> Array:
        """Each place, moved to the highest sample near it."""
        rows, offsets = self.rows(view, self.places, -QRS_REACH, QRS_REACH)
        return np.asarray(self.places + offsets[rows.argmax(axis=1)])

    def whole(self, before: float, after: float) -> Array:
        """Whether the stretch holds so many seconds around each beat."""
        last = len(self.values) - self.samples(after)
        return np.asarray((self.places >= self.samples(before)) & (self.places < last))

    def premature(self) -> Array:
        """Whether each beat comes early."""
        intervals = np.diff(self.places)
        return np.append([False, False], intervals[1:] < _PREMATURE * intervals[:-1])

    def typical_groups(self, view: Array, places: Array) -> list[Array]:
        """The indices of beats that have the QRS complex of their neighbours, in small groups."""
        rows, _ = self.rows(view, places, -QRS_REACH, QRS_REACH)
        rows -= rows.mean(axis=1, keepdims=True)
        norms = np.linalg.norm(rows, axis=1)
        on_time = ~self.premature()  # in bigeminy, the median of all beats is like none of them
        groups = []
        for group in np.array_split(np.arange(len(rows)), max(1, len(rows) // _GROUP)):
            template = np.median(rows[group[on_time[group]]], axis=0)
            least = _ALIKE * norms[group] * np.linalg.norm(template)
            groups.append(group[rows[group] @ template > least])
        return [group for group in groups if len(group) >= 3]


Measure = Callable[[Beats], dict[str, Array]]


def measured(
    channel: Channel, times: Array, measure: Measure, names: Sequence[str], slowing: float = 1
) -> dict[str, Array]:
    """The named measures of the beat at each time; NaN where the signal is missing or clipped."""
    from scipy.signal import resample_poly

    found = {name: np.full(len(times), np.nan) for name in names}
    factor = math.ceil(_FINE_RATE / channel.rate)
    size, margin = round(_BLOCK_SECONDS * channel.rate), round(_MARGIN_SECONDS * channel.rate)
    samples = np.rint(times * channel.rate).astype(int)
    for start in range(0, channel.n_samples, size):
        first = max(0, start - margin)
        values = channel.read(first, start + size + margin)
        for a, b in stretches(values, channel.rate):
            inside = np.arange(*np.searchsorted(samples, (first + a, first + b)))
            own = (samples[inside] >= start) & (samples[inside] < start + size)
            if len(inside) < 3 or not own.any():
                continue
            # An offset would leave the ripple of the interpolating filter behind.
            fine = resample_poly(values[a:b] - values[a:b].mean(), factor, 1, padtype="edge")
            places = (samples[inside] - first - a) * factor
            results = measure(Beats(fine, channel.rate * factor / slowing, places))
            own &= ~_is_clipped(values[a:b], places // factor, channel.rate)
            for name in names:
                found[name][inside[own]] = results[name][own]
    return found


def _is_clipped(values: Array, places: Array, rate: float) -> Array:
    """Whether each wave rests on an extreme of the stretch, however briefly."""
    extreme = (values == values.max()) | (values == values.min())
    resting = np.flatnonzero(extreme[:-1] & (np.diff(values) == 0))
    first, last = np.searchsorted(resting, [places - QRS_REACH * rate, places + QRS_REACH * rate])
    return np.asarray(last > first)


def first_true(marked: Array) -> Array:
    """The first marked column of each row; NaN if there is none."""
    return np.where(marked.any(axis=1), marked.argmax(axis=1), np.nan)


def last_true(marked: Array) -> Array:
    """The last marked column of each row; NaN if there is none."""
    return marked.shape[1] - 1 - first_true(marked[:, ::-1])


def highest(rows: Array, allowed: Array) -> Array:
    """The column of each row's highest allowed value."""
    return np.asarray(np.where(allowed, rows, -np.inf).argmax(axis=1))


def at(rows: Array, columns: Array) -> Array:
    """Each row's value in its own column."""
    return np.asarray(rows[np.arange(len(rows)), columns])
