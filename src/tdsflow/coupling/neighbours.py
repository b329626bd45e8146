"""Mutual information in nats, by estimator 1 of Kraskov, Stögbauer and Grassberger (2004)."""

import numpy as np

from tdsflow.arrays import Array
from tdsflow.coupling.pairs import standardised
from tdsflow.timedelay.simd import compiled

_JITTER = 1e-10  # parts equal values, which the estimator cannot take, and moves no others


def information(x: Array, y: Array, given: Array, neighbours: int) -> float:
    """I(x; y | given), each being rows of samples. `given` may have no rows."""
    from scipy.special import digamma

    given = given[np.ptp(given, axis=1) > 0]
    points = standardised(np.vstack([given, x, y]))
    points += _JITTER * np.random.default_rng(0).standard_normal(points.shape)
    if not len(given):  # a constant condition is none
        points = np.vstack([np.zeros(points.shape[1]), points])
    points = np.ascontiguousarray(points[:, np.argsort(points[0])])
    with_x, with_y, alone = digamma(
        _counts(points, len(points) - len(x) - len(y), len(x), neighbours)
    )
    return float(digamma(neighbours) + (alone - with_x - with_y).mean())


@compiled()
def _reach(points: Array, rows: range, i: int, first: int, out: Array) -> None:
    """Raise `out` to the maximum-norm distance of point i from the points from `first` on."""
    for row in rows:
        own, others = points[row, i], points[row, first:]
        for j in range(len(out)):
            out[j] = max(out[j], abs(others[j] - own))


@compiled()
def _radius(points: Array, i: int, neighbours: int) -> float:
    """The distance of point i's k-th neighbour, seeking outwards along the sorted first row."""
    nearest = np.full(neighbours, np.inf)
    for direction in (-1, 1):
        j = i + direction
        while 0 <= j < points.shape[1] and abs(points[0, j] - points[0, i]) < nearest[-1]:
            distance = 0.0
            for row in range(len(points)):
                distance = max(distance, abs(points[row, j] - points[row, i]))
            if distance < nearest[-1]:
                place = neighbours - 1
                while place > 0 and nearest[place - 1] > distance:
                    nearest[place] = nearest[place - 1]
                    place -= 1
                nearest[place] = distance
            j += direction
    return nearest[-1]


@compiled()
def _counts(points: Array, n_given: int, n_x: int, neighbours: int) -> Array:
    """Points within each one's radius, itself included, in (given, x), (given, y) and (given).

    One pass over a slab of the sorted points gives all three, where k-d trees take four searches.
    """
    counts, scratch = np.zeros((3, points.shape[1])), np.empty((3, points.shape[1]))
    for i in range(points.shape[1]):
        radius = _radius(points, i, neighbours)
        first = np.searchsorted(points[0], points[0, i] - radius - _JITTER)
        size = np.searchsorted(points[0], points[0, i] + radius + _JITTER) - first
        scratch[:, :size] = 0
        given, x, y = scratch[0, :size], scratch[1, :size], scratch[2, :size]
        _reach(points, range(n_given), i, first, given)
        _reach(points, range(n_given, n_given + n_x), i, first, x)
        _reach(points, range(n_given + n_x, len(points)), i, first, y)
        with_x = with_y = alone = 0
        for j in range(size):
            inside = given[j] < radius
            with_x += inside & (x[j] < radius)
            with_y += inside & (y[j] < radius)
            alone += inside
        counts[0, i], counts[1, i], counts[2, i] = with_x, with_y, alone
    return counts
