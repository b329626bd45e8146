"""An interval for each link's strength, and its typical delay."""

import numpy as np

from tdsflow.arrays import Array

_RESAMPLES = 1000
_LINKS_AT_ONCE = 2048


def strength_interval(stable: Array, dependence: int, rng: np.random.Generator) -> Array:
    """Lower and upper 95 % percentile bounds by link, from a circular block bootstrap.

    `stable` holds one stage's verdicts. Neighbours share delays for `dependence` windows, so a
    block is twice that long, or the root of the number of windows if that is more.
    """
    count = stable.shape[1]
    block = max(2 * dependence, round(count**0.5))
    bounds = np.full((2, len(stable)), np.nan)
    if count < 2 * block:
        return bounds
    starts = rng.integers(count, size=(_RESAMPLES, -(-count // block), 1))
    drawn = ((starts + np.arange(block)) % count).reshape(_RESAMPLES, -1)[:, :count]
    weights = np.array([np.bincount(row, minlength=count) for row in drawn], np.float32).T
    for first in range(0, len(stable), _LINKS_AT_ONCE):
        part = stable[first : first + _LINKS_AT_ONCE]
        hits, judged = (part == 1).astype(np.float32) @ weights, (part >= 0) @ weights
        for link in np.flatnonzero((part >= 0).sum(axis=1) >= 2 * block):
            some = judged[link] > 0
            shares = 100.0 * hits[link, some].astype(float) / judged[link, some]
            bounds[:, first + link] = np.percentile(shares, [2.5, 97.5])
    return bounds


def typical_delay(delays: Array, stable: Array) -> Array:
    """The median delay of each link's stable windows; of two middle ones, the nearer to zero.

    Averaging those two could give a delay that never occurred.
    """
    typical = np.full(len(delays), np.nan)
    for link in np.flatnonzero((stable == 1).any(axis=1)):
        own = np.sort(delays[link, stable[link] == 1])
        typical[link] = min(own[(len(own) - 1) // 2], own[len(own) // 2], key=abs)
    return typical
