"""A node's level and power, its envelope and trend, and its changes."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.descriptors.chunks import CHUNK, mean_over_chunks, standard_chunks, varying_chunks
from tdsflow.descriptors.stretches import (
    SLACK,
    DescriptorOptions,
    Estimate,
    Estimates,
    Stretches,
    counted,
    lacking,
)

_SHARES = ("slow_share", "middle_share", "fast_share")
_EDGES = (8, 30)  # cycles in a chunk; at 1 Hz these are 0.04 and 0.15 Hz, as in HRV
_BURST = 3  # robust SDs above the median
_MAD_OF_NORMAL = 0.6744897501960817
_SHORTEST_SEGMENT = 10  # values
_PENALTY = 3 * np.log(CHUNK)  # for a change point, in variances of the chunk's ranks


def power(series: Stretches, options: DescriptorOptions) -> Estimates:
    """The level in the node's own unit, and how its variance divides among three bands."""
    level = counted(
        series.covered(1),
        mean=series.origin,
        sd=series.unit,
        rms=np.hypot(series.origin, series.unit),
    )
    return level | _band_shares(standard_chunks(series))


def _band_shares(chunks: Array) -> Estimates:
    from scipy.signal import periodogram

    if not len(chunks):
        return lacking(*_SHARES)
    density = periodogram(chunks, window="hann")[1]
    bands = np.add.reduceat(density, [0, *_EDGES], axis=1)
    total = bands.sum(axis=1, keepdims=True)
    return dict(zip(_SHARES, map(mean_over_chunks, (bands / total).T), strict=True))


def envelope(series: Stretches, options: DescriptorOptions) -> Estimates:
    """How much the Hilbert envelope of the swings about the mean waxes and wanes."""
    from scipy.signal import hilbert

    sizes = np.abs(hilbert(standard_chunks(series)))
    return {"envelope_cv": mean_over_chunks(sizes.std(axis=1) / sizes.mean(axis=1))}


def trend(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Each chunk's least-squares line: its slope, and the share of the variance that it explains.

    The slopes' median is taken, since one burst would set their mean.
    """
    chunks = varying_chunks(series)
    if not len(chunks):
        return lacking("trend_slope", "trend_strength")
    times = np.arange(CHUNK) - (CHUNK - 1) / 2
    slopes = (chunks - chunks.mean(axis=1, keepdims=True)) @ times / (times @ times)
    return {
        "trend_slope": Estimate(float(np.median(slopes)) * series.unit, chunks.size),
        "trend_strength": mean_over_chunks(slopes**2 * times.var() / chunks.var(axis=1)),
    }


def changes(series: Stretches, options: DescriptorOptions) -> Estimates:
    """From one value to the next, across the median, and far above it."""
    steps = np.abs(np.diff(series.templates(2)))
    found = lacking("mean_change")
    if len(steps):
        found = counted(series.covered(2), mean_change=steps.mean() * series.unit)
    chunks = varying_chunks(series)
    offsets = chunks - np.median(chunks, axis=1, keepdims=True)
    return found | {
        "crossing_rate": mean_over_chunks([_crossing_rate(own) for own in offsets]),
        "burst_share": mean_over_chunks(_burst_shares(offsets)),
    }


def _crossing_rate(offsets: Array) -> float:
    """To touch zero and turn back is no crossing."""
    sides = np.sign(offsets[offsets != 0])
    return np.count_nonzero(np.diff(sides)) / (len(offsets) - 1)


def _burst_shares(offsets: Array) -> Array:
    """Undefined where most values are equal, since there is then no robust SD."""
    spread = np.median(np.abs(offsets), axis=1, keepdims=True) / _MAD_OF_NORMAL
    shares = (offsets > _BURST * spread * (1 + SLACK)).mean(axis=1)
    return np.where(spread[:, 0] > 0, shares, np.nan)


def segmentation(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Shifts of level in 100 values, by PELT (Killick 2012).

    It is run on ranks, so that a burst neither passes for two shifts nor hides the others.
    """
    from ruptures import KernelCPD
    from scipy.stats import rankdata

    search = KernelCPD("linear", min_size=_SHORTEST_SEGMENT)
    rates = []
    for ranks in rankdata(varying_chunks(series), axis=1):
        ends = search.fit_predict((ranks - ranks.mean()) / ranks.std(), pen=_PENALTY)
        rates.append(100 * (len(ends) - 1) / CHUNK)
    return {"change_point_rate": mean_over_chunks(rates)}
