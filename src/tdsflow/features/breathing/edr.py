"""Breaths from an ECG, by the way in which they change the height of the QRS complex.

Breathing turns the heart's axis and changes the chest's impedance. Beat intervals are not used:
they also follow the blood pressure's slow waves, and would tie this node to the heart rate.
Series here have one value a beat, and frequencies are in cycles a beat.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array, runs
from tdsflow.features.breathing.breaths import deep_troughs
from tdsflow.features.cardiac.beatwise import QRS_REACH, Beats
from tdsflow.features.detection import Events, Span
from tdsflow.features.rates import valid_intervals

_BAND = (5, 25)  # Hz: the QRS complex, without wander and hum
_WINDOW = 64  # beats
_HOP = 4  # beats between windows
_RHYTHM = -0.4  # partial autocorrelation; over 3 SD from that of noise, which is 0 ± 1/√64
_LAGS = (1, 2, 3, 4)  # beats; near a quarter of a breath, for breaths of 3 to 20 beats
_FAINTEST = 0.005  # relative SD; sampling alone can change a QRS complex by less
_MOST_LEFT_OUT = 0.2  # of a window's beats
_OUTLIER = 3  # robust SDs
_SLOWEST = 3 / _WINDOW
_FREQUENCIES = np.fft.rfftfreq(2 * _WINDOW)
_PASSED = (0.4, 1.6)  # of a window's strongest frequency
_FINE = 8  # points a beat, at which breaths are timed


def measure(beats: Beats) -> dict[str, Array]:
    """The range of each typical QRS complex that is not premature."""
    view = beats.filtered(*_BAND)
    rows, _ = beats.rows(view, beats.places, -QRS_REACH, QRS_REACH)
    sign = np.sign(np.median(rows.max(axis=1) + rows.min(axis=1))) or 1
    usable = np.zeros(len(rows), bool)
    for group in beats.typical_groups(view, beats.tops(sign * view)):
        usable[group] = True
    usable &= ~beats.premature() & beats.whole(QRS_REACH, QRS_REACH)
    heights = np.ptp(rows, axis=1)
    return {"height": np.where(usable & (heights > 0), heights, np.nan)}


def breaths(
    beats: Events, heights: Array, plausible: tuple[float, float], *, judge: bool
) -> Events:
    """One time for each breath. `unreliable` holds where good beats show no breathing."""
    times = [np.empty(0)]
    doubts: list[Span] = []
    edges = [-np.inf]  # of the gaps between unbroken runs of beats
    for first, last in runs(np.isfinite(valid_intervals(beats, plausible))):
        own, logs = beats.times[first : last + 1], np.log(heights[first : last + 1])
        known = np.isfinite(logs)
        if len(own) < _WINDOW:
            continue
        edges += [own[0], own[-1]]
        if not known.any():
            doubts.append((own[0], own[-1]))
            continue
        index = np.arange(len(own))
        wave, reliable = _breathing_wave(np.interp(index, index[known], logs[known]), known)
        times.append(np.interp(_troughs(wave), index, own))
        if judge:
            doubts += [(own[max(0, a - 1)], own[min(b, index[-1])]) for a, b in runs(~reliable)]
    gaps = [*zip(edges[::2], [*edges[1::2], np.inf], strict=True), *doubts]
    return Events(np.concatenate(times), tuple(gaps), tuple(doubts))


def _breathing_wave(logs: Array, known: Array) -> tuple[Array, Array]:
    """For each beat: the wave, scaled to an RMS near 1, and whether it can be trusted."""
    count = len(logs)
    starts = np.unique(np.append(np.arange(0, count - _WINDOW, _HOP), count - _WINDOW))
    windows = _levelled(sliding_window_view(logs, _WINDOW)[starts])
    left_out = 1 - sliding_window_view(known, _WINDOW)[starts].mean(axis=1)
    taper = np.hanning(_WINDOW + 2)[1:-1]
    main = _main_frequency(windows * taper)
    passes = (
        (_partial_autocorrelation(windows) < _RHYTHM)
        & (main > _SLOWEST)  # else it is no peak, but the flank of a smooth drift
        & (windows.std(axis=1) > _FAINTEST)
        & (left_out <= _MOST_LEFT_OUT)
    )
    narrow = _filtered(windows, main)
    narrow /= np.maximum(narrow.std(axis=1, keepdims=True), _FAINTEST)
    places = (starts[:, None] + np.arange(_WINDOW)).ravel()
    weights = np.broadcast_to(taper, narrow.shape)

    def overlaid(values: Array) -> Array:
        return np.asarray(
            np.bincount(places, (weights * values).ravel()) / np.bincount(places, weights.ravel())
        )

    return overlaid(narrow), overlaid(passes[:, None]) > 0.5


def _levelled(windows: Array) -> Array:
    """Each window less its trend, with outliers cut back."""
    from scipy.signal import detrend

    windows = detrend(windows)
    middle = np.median(windows, axis=-1, keepdims=True)
    limit = _OUTLIER * 1.4826 * np.median(np.abs(windows - middle), axis=-1, keepdims=True)
    windows = np.clip(windows - middle, -limit, limit)
    return np.asarray(windows - windows.mean(axis=-1, keepdims=True))


def _partial_autocorrelation(windows: Array) -> Array:
    """The lowest correlation of beats two lags apart, given the beat halfway between them.

    It nears -1 for an oscillation, and is 0 both for white noise and for a random drift.
    """
    tiny = np.finfo(float).tiny
    power = np.maximum(np.vecdot(windows, windows), tiny)
    found = []
    for lag in _LAGS:
        near, far = (np.vecdot(windows[:, k:], windows[:, :-k]) / power for k in (lag, 2 * lag))
        found.append((far - near**2) / (1 - near**2))
    return np.asarray(np.min(found, axis=0))


def _main_frequency(tapered: Array) -> Array:
    """The strongest of each window, among those that are not too slow."""
    spectra = np.abs(np.fft.rfft(tapered, 2 * _WINDOW))
    return np.asarray(_FREQUENCIES[np.where(_FREQUENCIES < _SLOWEST, -1, spectra).argmax(axis=1)])


def _filtered(windows: Array, main: Array) -> Array:
    """Each window without the drift and noise that lie far from its main frequency."""
    ratio = _FREQUENCIES / main[:, None]
    low, high = (ratio / _PASSED[0]) ** 8, (ratio / _PASSED[1]) ** 8
    gain = low / (1 + low) / (1 + high)
    return np.asarray(np.fft.irfft(np.fft.rfft(windows, 2 * _WINDOW) * gain)[:, :_WINDOW])


def _troughs(wave: Array) -> Array:
    """In beats from the first, by the rule for the deep breaths of a measured signal."""
    from scipy.signal import resample_poly

    return deep_troughs(resample_poly(wave, _FINE, 1), depth=2 * np.sqrt(2)) / _FINE
