"""Transforms that tame the bursts of a node before its coupling is estimated."""

from collections.abc import Callable

import numpy as np

from tdsflow.core.arrays import Array


def _normal_scores(series: Array) -> Array:
    """Each value's rank, as the quantile of a normal distribution. Equal values stay equal."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    valid = np.isfinite(series)
    scores = np.full(len(series), np.nan)
    scores[valid] = ndtri((rankdata(series[valid]) - 0.5) / valid.sum())
    return scores


def _logarithm(series: Array) -> Array:
    """Zeros take the smallest positive value. A node that goes negative stays as it is."""
    if (series < 0).any() or not (series > 0).any():
        return series
    return np.asarray(np.log(np.maximum(series, series[series > 0].min())))


TRANSFORMS: dict[str, Callable[[Array], Array]] = {
    "none": lambda series: series,
    "rank": _normal_scores,
    "log": _logarithm,
}
