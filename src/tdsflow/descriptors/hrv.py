"""Heart rate variability, from the intervals between normal beats in ms."""

import math

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.descriptors.normal_intervals import Intervals, Tachogram
from tdsflow.descriptors.stretches import (
    SLACK,
    DescriptorOptions,
    Estimate,
    Estimates,
    counted,
    lacking,
)

_BIN = 1000 / 128  # ms; the customary bin of the triangular index
_ROUNDING = 1e-6  # ms or ms²; what arithmetic on beat times leaves behind
_RATE = 4  # Hz
_SEGMENT = 300  # s
_POINTS = 4096  # of the Fourier transform
# Edges in Hz, and the seconds that a tachogram needs to resolve the band.
_BANDS = {"vlf": (0.0033, 0.04, 300), "lf": (0.04, 0.15, 120), "hf": (0.15, 0.4, 120)}


def time_domain(intervals: Intervals, options: DescriptorOptions) -> Estimates:
    """The spread of the intervals, and of their successive differences."""
    return _of_intervals(intervals.pooled) | _of_differences(intervals)


def _of_intervals(values: Array) -> Estimates:
    histogram = np.bincount((values / _BIN + _ROUNDING).astype(int))
    return counted(
        len(values),
        mean_nn=values.mean(),
        median_nn=np.median(values),
        iqr_nn=np.ptp(np.percentile(values, [25, 75])),
        sdnn=values.std(ddof=1),
        cvnn=values.std(ddof=1) / values.mean(),
        triangular_index=len(values) / histogram.max(),
    )


def _of_differences(intervals: Intervals) -> Estimates:
    """pNN50 and pNN20 are percentages of the differences, of which each stretch has one fewer."""
    changes = np.diff(intervals.templates(2))[:, 0]
    if len(changes) < 2:
        return lacking("rmssd", "sdsd", "pnn50", "pnn20")
    return counted(
        intervals.covered(2),
        rmssd=np.sqrt((changes**2).mean()),
        sdsd=changes.std(ddof=1),
        pnn50=100 * (np.abs(changes) > 50 + _ROUNDING).mean(),
        pnn20=100 * (np.abs(changes) > 20 + _ROUNDING).mean(),
    )


def poincare(intervals: Intervals, options: DescriptorOptions) -> Estimates:
    """The spread of successive pairs across the line of identity, and along it."""
    first, second = intervals.templates(2).T
    if len(first) < 3:
        return lacking("sd1", "sd2", "sd1_sd2")
    sd1 = (first - second).std(ddof=1) / np.sqrt(2)
    sd2 = (first + second).std(ddof=1) / np.sqrt(2)
    ratio = sd1 / sd2 if sd2 > _ROUNDING else np.nan
    return counted(intervals.covered(2), sd1=sd1, sd2=sd2, sd1_sd2=ratio)


def frequency_domain(intervals: Intervals, options: DescriptorOptions) -> Estimates:
    """Band powers in ms², by Welch's method on each tachogram, weighted by duration."""
    shortest = min(needed for _, _, needed in _BANDS.values())
    tachograms = list(intervals.tachograms(shortest))
    densities = np.array([_density(tachogram) for tachogram in tachograms])
    durations = np.array([np.ptp(tachogram.times) for tachogram in tachograms])
    counts = np.array([tachogram.n_measured for tachogram in tachograms])
    frequencies = np.fft.rfftfreq(_POINTS, 1 / _RATE)

    found = lacking(*_BANDS, "lf_hf", "lf_nu")
    for name, (low, high, needed) in _BANDS.items():
        used = durations >= needed - SLACK
        if used.any():
            density = np.average(densities[used], axis=0, weights=durations[used])
            in_band = (frequencies >= low) & (frequencies < high)
            found[name] = Estimate(density[in_band].sum() * frequencies[1], counts[used].sum())

    lf, hf = found["lf"].value, found["hf"].value
    lf_hf = lf / hf if hf > _ROUNDING else np.nan
    lf_nu = 100 * lf / (lf + hf) if lf + hf > _ROUNDING else np.nan
    return found | counted(found["lf"].n_samples, lf_hf=lf_hf, lf_nu=lf_nu)


def _density(tachogram: Tachogram) -> Array:
    """Welch's estimate, with segments that overlap by half or more and reach both ends.

    SciPy's `welch` would drop what follows the last whole segment: up to a third of a tachogram.
    """
    from scipy.interpolate import CubicSpline
    from scipy.signal import periodogram

    times = tachogram.times
    grid = np.arange(times[0], times[-1] - SLACK, 1 / _RATE)
    curve = CubicSpline(times, tachogram.intervals)(grid)
    length = min(len(curve), _SEGMENT * _RATE)
    spare = len(curve) - length
    starts = np.linspace(0, spare, 1 + math.ceil(2 * spare / length)).astype(int)
    segments = np.array([curve[start : start + length] for start in starts])
    _, densities = periodogram(segments, _RATE, "hann", _POINTS, detrend="linear")
    return densities.mean(axis=0)
