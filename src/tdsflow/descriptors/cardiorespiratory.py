"""Descriptors of heart and breathing together. `docs/heart-and-breathing.md` defines them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.estimators.temporal_orders import KERNELS, RATE, best_shifts, longest_stable
from tdsflow.descriptors.arrhythmia import breath_turns, fitted_wave, peak_to_trough
from tdsflow.descriptors.breathing_channel import Stretch
from tdsflow.descriptors.cardio_options import HeartAndBreathing
from tdsflow.descriptors.stretches import Estimates, counted, lacking
from tdsflow.descriptors.synchronisation import Screen

_LEAST_BEATS = 100
_STEP = 1  # s between the segments of temporal orders
_MAX_JUMP = 0.2  # s, as in `temporal_orders`


class PairDescriptor(NamedTuple):
    """It gets the beats and the breathing of one stage."""

    compute: Callable[[list[Stretch], HeartAndBreathing], Estimates]


def sinus_arrhythmia(stretches: list[Stretch], options: HeartAndBreathing) -> Estimates:
    """How far the beat interval swings with a breath, in ms."""
    n_intervals = sum(len(stretch.beats) - 1 for stretch in stretches)
    wave = fitted_wave(stretches) if n_intervals >= _LEAST_BEATS else None
    if wave is None:
        return lacking("rsa")
    amplitude, crest = wave
    swings, used = [], 0
    for stretch in stretches:
        turns = breath_turns(stretch, crest)
        own = peak_to_trough(stretch.beats, turns)
        swings += own[np.isfinite(own)].tolist()
        used += np.diff(np.searchsorted(stretch.beats, turns[::2]))[np.isfinite(own)].sum()
    found = counted(n_intervals, rsa_amplitude=amplitude)
    if used < _LEAST_BEATS:
        return found | lacking("rsa_peak_to_trough")
    return found | counted(used, rsa_peak_to_trough=float(np.mean(swings)))


def phase_synchronisation(stretches: list[Stretch], options: HeartAndBreathing) -> Estimates:
    """The percentage of time in episodes of n:m synchronisation, and that of the surrogates."""
    screen = Screen(stretches, options)
    if len(screen.judged) < _LEAST_BEATS:
        return lacking("phase_synchronisation")
    percent = screen.percent(screen.episodes(screen.phases()))
    chance = float(np.mean([screen.percent(screen.episodes(p)) for p in screen.shifted_phases()]))
    return counted(
        len(screen.judged),
        sync_percent=percent,
        sync_surrogate_percent=chance,
        sync_excess=percent - chance,
    )


def causal_vector(stretches: list[Stretch], options: HeartAndBreathing) -> Estimates:
    """The lead of the tachogram over the breathing, and how stable it is."""
    kernel = KERNELS[options.kernel]
    threshold = kernel.threshold if options.threshold is None else options.threshold
    least, most = (round(shift * RATE) for shift in options.shifts)
    lags, length = np.arange(least, most + 1), round(options.segment * RATE)
    leads: list[Array] = []
    used, n_good, longest = 0, 0, 0
    for stretch in stretches:
        lag, fit = best_shifts(
            _tachogram(stretch), stretch.breathing, lags, length, _STEP * RATE, options.kernel
        )
        known = np.isfinite(fit)
        if known.any():
            good = kernel.best * fit >= kernel.best * threshold
            leads.append(lag[known] / RATE)
            used += round((len(stretch.beats) - 1) * known.mean())
            n_good += int(good.sum())
            longest = max(longest, longest_stable(np.where(good, lag / RATE, np.nan), _MAX_JUMP))
    if used < _LEAST_BEATS or sum(map(len, leads)) < 2:
        return lacking("temporal_orders")
    lead = np.concatenate(leads)
    return counted(
        used,
        causal_vector_mean=1000 * lead.mean(),
        causal_vector_sd=1000 * lead.std(ddof=1),
        causal_vector_ratio=100 * n_good / len(lead),
        causal_vector_stable=longest * _STEP,
        causal_vector_at_limit=100 * np.isin(lead, lags[[0, -1]] / RATE).mean(),
    )


def _tachogram(stretch: Stretch) -> Array:
    """In ms, as `tachogram` makes it. Rounded, so that a fixed rhythm is flat and fits nothing."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(stretch.beats[1:], np.diff(stretch.beats), extrapolate=False)
    return np.asarray(np.round(1000 * spline(stretch.times), 4))


ENTRIES = {
    "rsa": PairDescriptor(sinus_arrhythmia),
    "phase_synchronisation": PairDescriptor(phase_synchronisation),
    "temporal_orders": PairDescriptor(causal_vector),
}
