"""The array type, and operations on series that several stages need."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def runs(mask: Array) -> list[tuple[int, int]]:
    """Start and exclusive end of each stretch in which `mask` is true."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def running_median(values: Array, size: int, ends: Literal["reflect", "symmetric"]) -> Array:
    """Of `size` values around each, with the series continued as `numpy.pad` does under `ends`.

    SciPy's own continuation gives wrong values for some series that are shorter than `size`.
    """
    from scipy.ndimage import median_filter

    if not len(values):
        return values
    return np.asarray(median_filter(np.pad(values, size, ends), size, mode="nearest")[size:-size])


def ordinal_patterns(templates: Array) -> Array:
    """A number below m! for the order of each row's m values. Of equal ones the first is lower."""
    codes, size = np.zeros(len(templates), np.int64), templates.shape[1]
    for i in range(size - 1):
        codes = codes * (size - i) + (templates[:, i + 1 :] < templates[:, [i]]).sum(axis=1)
    return codes


def mean_of_valid(values: Array, axis: int = -1) -> Array:
    """The mean of what is not NaN; NaN, without a warning, where nothing is."""
    count = (~np.isnan(values)).sum(axis)
    total = np.nansum(values, axis, dtype=float)
    return np.asarray(np.divide(total, count, out=np.full(count.shape, np.nan), where=count > 0))


def bridged(series: Array) -> Array:
    """With a straight line across each gap."""
    times = np.flatnonzero(np.isfinite(series))
    if len(times) in (0, len(series)):
        return series
    return np.asarray(np.interp(np.arange(len(series)), times, series[times]))
