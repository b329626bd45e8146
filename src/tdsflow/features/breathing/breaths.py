"""Breaths, deep and shallow.

Deep breaths are swings of the band-passed signal (Khodadad et al. 2018). One threshold cannot
also tell a shallow breath from the heart's ripple in an apnoea, which may be as large. So each
long interval is searched again, for waves that are as slow as the channel's usual breath.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tdsflow.core.arrays import Array, running_median
from tdsflow.features.cardiac.waveform import band_passed
from tdsflow.features.detection import Detection, stretches
from tdsflow.recordings.recording import Channel

_DEEP = 0.3  # of the usual depth
_SHALLOW = 0.05  # of the usual depth, after smoothing
_PLAIN = 0.1  # likewise; a wave between these two must also stand above the noise
_ABOVE_NOISE = 2.5  # times the RMS of what the smoothing removed
_LONG = 1.5  # usual periods; a longer interval may hide a breath
_SMOOTHING = 0.1  # SD of the Gaussian, in usual periods
_CELL_SECONDS = 10  # holds a whole breath
_SAMPLE_SECONDS = 120
_SAMPLES = 30


@dataclass(frozen=True)
class UsualBreath:
    """The depth, in the channel's unit, and the period in seconds."""

    depth: float
    period: float


def usual_breath(channel: Channel) -> UsualBreath:
    """Measure a channel's breathing in spread-out samples; NaN for what they do not show."""
    size = round(_SAMPLE_SECONDS * channel.rate)
    count = min(_SAMPLES, math.ceil(channel.n_samples / size))
    samples = []
    rate = channel.rate * _upsampling(channel.rate)
    for start in np.linspace(0, max(0, channel.n_samples - size), count).astype(int):
        values = channel.read(start, start + size)
        for a, b in stretches(values, channel.rate):
            samples.append(_cleaned(_upsampled(values[a:b], channel.rate), rate))
    cell = round(_CELL_SECONDS * rate)
    ranges = [np.ptp(clean[a : a + cell]) for clean in samples for a in range(0, len(clean), cell)]
    if not ranges:
        return UsualBreath(np.nan, np.nan)
    depth = float(np.quantile(ranges, 0.75))  # not the median: half of a night can be apnoea
    periods = np.concatenate([np.diff(deep_troughs(clean, depth)) for clean in samples]) / rate
    return UsualBreath(depth, float(np.median(periods)) if len(periods) else np.nan)


def breaths(values: Array, rate: float, usual: UsualBreath) -> Detection:
    """The trough of each breath."""
    factor = _upsampling(rate)
    values = _upsampled(values, rate)
    deep = deep_troughs(_cleaned(values, rate * factor), usual.depth)
    period = usual.period * rate * factor
    found = [deep]
    for a, b in pairwise([0, *deep, len(values)]):
        if b - a > _LONG * period:
            found.append(a + _shallow_troughs(values[a:b], usual.depth, period))
    return Detection(np.sort(np.concatenate(found)) / factor)


def _upsampling(rate: float) -> int:
    """The factor that lets a slow channel hold the band of the filter."""
    return math.ceil(8 / rate)


def _upsampled(values: Array, rate: float) -> Array:
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(values - values.mean(), _upsampling(rate), 1))


def _cleaned(values: Array, rate: float) -> Array:
    return band_passed(values, rate, 0.05, 3)


def deep_troughs(clean: Array, depth: float) -> Array:
    """The lowest point of each swing from well above zero to well below it and back."""
    outside = np.flatnonzero(np.abs(clean) > _DEEP * depth / 2)
    turns = outside[1:][np.diff(clean[outside] > 0)]
    troughs = [a + clean[a:b].argmin() for a, b in pairwise(turns) if clean[a] < 0]
    return np.array(troughs, int)


def _shallow_troughs(values: Array, depth: float, period: float) -> Array:
    """The troughs between the slow crests of one interval, whose period is given in samples."""
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    # Not band-passed, since that filter rings on into an apnoea, as slowly as a breath.
    level = running_median(values, round(3 * period), "symmetric")
    # Uncut, a deep breath would be smeared over the shallow trough next to it.
    cut = np.clip(values, level - _DEEP * depth / 2, level + _DEEP * depth / 2)
    smooth = gaussian_filter1d(cut, _SMOOTHING * period)
    noise = gaussian_filter1d(cut, _SMOOTHING * period / 6) - smooth
    crests, _ = find_peaks(smooth, prominence=_SHALLOW * depth)
    troughs = []
    for before, crest in pairwise(crests):
        start = max(before, crest - round(period))  # a pause stays in one piece
        trough = start + smooth[start:crest].argmin()
        rise = min(smooth[before], smooth[crest]) - smooth[trough]
        if rise >= np.clip(
            _ABOVE_NOISE * noise[start:crest].std(), _SHALLOW * depth, _PLAIN * depth
        ):
            troughs.append(trough)
    return np.array(troughs, int)
