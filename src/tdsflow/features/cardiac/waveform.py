"""Measures of the waves of an ECG or a pulse. Places are indices of samples."""

from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array

_NEIGHBOURS = 8  # on each side; enough for a recurring ectopic beat to meet its like
_HALF_BEAT = 0.08  # s


def band_passed(values: Array, rate: float, low: float, high: float) -> Array:
    """A second-order Butterworth filter, run forwards and backwards."""
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, (low, high), "bandpass", fs=rate, output="sos")
    return np.asarray(sosfiltfilt(sections, values))


@dataclass(frozen=True)
class Waveform:
    """Filtered views of one stretch of signal, and the limits that suit its kind."""

    rate: float
    values: Array
    shape: Array  # in which beats are compared
    envelope: Array  # of `shape`
    strength: Array  # high at a beat, and low between beats
    apex: Array  # highest at the very time of a beat
    reach: float  # s on each side of a beat that belong to its shape
    alike: float  # the least correlation between two beats of one shape
    has_p_waves: bool = False

    def around(self, view: Array, places: Array, start: float, stop: float) -> Array:
        """A row for each place: the view from `start` to `stop` seconds after it."""
        step = max(1, int(self.rate // 100))  # the views hold nothing fast
        offsets = np.arange(round(start * self.rate), round(stop * self.rate) + 1, step)
        return view.take(places[:, None] + offsets, mode="clip")

    def height(self, places: Array) -> Array:
        """The strength of each wave."""
        return np.asarray(self.around(self.strength, places, -_HALF_BEAT, _HALF_BEAT).max(axis=1))

    def steepness(self, places: Array) -> Array:
        """How fast each wave changes at most."""
        rows = self.around(self.shape, places, -self.reach / 2, self.reach / 2)
        return np.asarray(np.abs(np.diff(rows)).max(axis=1))

    def at_apex(self, places: Array) -> Array:
        """Each place, moved to the top of its wave."""
        half = round(_HALF_BEAT * self.rate)
        nearby = np.clip(places[:, None] + np.arange(-half, half + 1), 0, len(self.apex) - 1)
        return np.asarray(nearby[np.arange(len(places)), self.apex[nearby].argmax(axis=1)])

    def shapes(self, places: Array) -> Array:
        """A row for each wave, scaled so that the product of two rows is their correlation."""
        rows = self.around(self.shape, places, -self.reach, self.reach)
        rows -= rows.mean(axis=1, keepdims=True)
        norms = np.linalg.norm(rows, axis=1, keepdims=True)
        return np.asarray(rows / np.maximum(norms, np.finfo(float).tiny))

    def correlation(self, places: Array, others: Array) -> Array:
        """Of each wave with its counterpart, whose top may have been sampled a step apart."""
        shapes = self.shapes(others)
        shifted = [np.vecdot(self.shapes(places + shift), shapes) for shift in (-1, 0, 1)]
        return np.asarray(np.max(shifted, axis=0))

    def is_unique(self, places: Array) -> Array:
        """Whether each wave has a shape that none of its neighbours has."""
        shapes = self.shapes(places)
        matched = np.zeros(len(places), bool)
        for lag in range(1, _NEIGHBOURS + 1):
            alike = np.vecdot(shapes[lag:], shapes[:-lag]) >= self.alike
            matched[lag:] |= alike
            matched[:-lag] |= alike
        return ~matched

    def overflows(self, places: Array) -> Array:
        """Whether each wave wraps around the range, and so leaps to and fro between samples.

        A narrow QRS complex or a pacemaker's spike leaps up to three times. Hum leaps on after it.
        """
        half = round(_HALF_BEAT * self.rate)
        own = self.values.take(places[:, None] + np.arange(-half, half + 1), mode="clip")
        after = self.values.take(places[:, None] + np.arange(2 * half, 3 * half), mode="clip")
        leap = np.ptp(own, axis=1, keepdims=True) / 2
        leaps = (np.abs(np.diff(own)) > leap).sum(axis=1)
        return np.asarray((leaps > 3) & (np.abs(np.diff(after)) < leap / 2).all(axis=1))

    def swing(self, places: Array, start: float, stop: float) -> Array:
        """The smoothed signal's range about its trend, `start` to `stop` s after each place."""
        from scipy.ndimage import uniform_filter1d
        from scipy.signal import detrend

        if not len(places):
            return np.empty(0)
        rows = uniform_filter1d(self.around(self.values, places, start, stop), 5)
        return np.asarray(np.ptp(detrend(rows), axis=1))


def ecg_waveform(values: Array, rate: float) -> Waveform:
    """Beats are bursts in the band of the QRS complex."""
    shape = band_passed(values, rate, 5, 24)
    envelope = _envelope(shape, rate)
    return Waveform(
        rate,
        values,
        shape,
        envelope,
        envelope,
        np.abs(shape),
        reach=0.15,
        alike=0.8,
        has_p_waves=True,
    )


def pulse_waveform(values: Array, rate: float) -> Waveform:
    """Pulses are peaks that come within 0.2 s of a steep rise."""
    from scipy.ndimage import maximum_filter1d

    pulse = band_passed(values, rate, 0.5, 8)
    slope = np.gradient(pulse)
    size = round(0.2 * rate)
    rise = maximum_filter1d(np.maximum(slope, 0), size, origin=(size - 1) // 2)
    return Waveform(rate, values, slope, _envelope(slope, rate), rise, pulse, reach=0.3, alike=0.9)


def _envelope(shape: Array, rate: float) -> Array:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(uniform_filter1d(np.abs(shape), round(_HALF_BEAT * rate)))
