"""Székely's distance correlation, exactly, in n log n steps."""

from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.pairs import UNDEFINED, Estimate, Layout, Pair, standardised, varies
from tdsflow.timedelay.simd import compiled


class Sorted(NamedTuple):
    """A series, and the times of its valid values from the lowest to the highest."""

    values: Array
    order: Array


def sorted_once(series: Array, layout: Layout, options: object) -> Sorted:
    """For all the pairs that the series is in."""
    valid = np.flatnonzero(np.isfinite(series))
    return Sorted(series, valid[np.argsort(series[valid])])


def distance_correlation(pair: Pair[Sorted], options: object) -> Estimate:
    """Not corrected for bias."""
    source, target = pair.source, pair.target
    by_x = source.order[np.isfinite(target.values)[source.order]]
    by_y = target.order[np.isfinite(source.values)[target.order]]
    x, y = source.values[by_x], target.values[by_y]
    if not varies(x, y):
        return UNDEFINED
    x, y, count = standardised(x), standardised(y), len(x)
    ranks = np.empty(len(target.values), int)
    ranks[by_y] = np.arange(count)
    ranks = ranks[by_x]
    sums_x, sums_y = _distance_sums(x), _distance_sums(y)[ranks]

    def covariance(products: float, a: Array, b: Array) -> float:
        return float(products / count**2 - 2 * a @ b / count**3 + a.sum() * b.sum() / count**4)

    # In the sum of |xi - xj| |yi - yj|, xi counts as positive against each j before it.
    products = 2 * x @ (2 * _distances_to_earlier(y[ranks], ranks) - sums_y)
    shared = covariance(products, sums_x, sums_y)
    own = [covariance(2.0 * count**2, sums, sums) for sums in (sums_x, sums_y)]
    return Estimate(np.sqrt(max(0.0, shared) / np.sqrt(own[0] * own[1])), count)


def _distance_sums(rising: Array) -> Array:
    """Each value's summed distance to all the others."""
    below = np.cumsum(rising)
    count = len(rising)
    return np.asarray(rising * np.arange(2 - count, count + 1, 2) + below[-1] - 2 * below)


@compiled()
def _distances_to_earlier(y: Array, ranks: Array) -> Array:
    """Each value's summed distance to those before it.

    A tree over the ranks holds the count and the sum so far. Each of its levels takes four bits of
    a rank, and each node has the totals of its lower siblings, so one look at each level will do.
    """
    levels = max(1, int(np.ceil(np.log2(len(y)) / 4)))
    width = (len(y) // 16 + 1) * 16
    counts, sums = np.zeros((levels, width)), np.zeros((levels, width))
    above = np.triu(np.ones((16, 16)), 1)
    found, total = np.empty(len(y)), 0.0
    for i in range(len(y)):
        value, count_below, sum_below = y[i], 0.0, 0.0
        for level in range(levels):
            node = np.uint64(ranks[i] >> 4 * level)
            count_below += counts[level, node]
            sum_below += sums[level, node]
            own = node % np.uint64(16)
            for sibling in range(np.uint64(16)):
                counts[level, node - own + sibling] += above[own, sibling]
                sums[level, node - own + sibling] += above[own, sibling] * value
        found[i] = value * (2 * count_below - i) + total - 2 * sum_below
        total += value
    return found
