"""Mutual information in nats, by estimator 1 of Kraskov, Stögbauer and Grassberger (2004)."""

from functools import lru_cache

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.pairs import standardised
from tdsflow.timedelay.simd import compiled

_JITTER = 1e-10  # parts equal values, which the estimator cannot take, and moves no others
_FIRST_REACH = 96  # points on each side among which neighbours are sought first


def information(sources: Array, y: Array, given: Array, neighbours: int) -> Array:
    """I(x; y | given) for each x of `sources`, all being rows of samples. `given` may have none."""
    given = given[np.ptp(given, axis=1) > 0]  # a constant condition is none
    rows, count = sources.shape[1:]
    jitter = _jitter(len(given) + rows + len(y), count)
    of_x = slice(len(given), len(given) + rows)
    shared = standardised(np.vstack([given, y])) + np.delete(jitter, of_x, axis=0)
    order = np.argsort(shared[0])
    own = (standardised(sources) + jitter[of_x]).take(order, axis=-1)
    digamma = _digammas(max(count, neighbours))
    sums = _digamma_sums(own, shared.take(order, axis=-1), len(given), neighbours, digamma)
    return np.asarray(digamma[neighbours] + sums / count)


@lru_cache(8)
def _jitter(rows: int, count: int) -> Array:
    return _JITTER * np.random.default_rng(0).standard_normal((rows, count))


@lru_cache(8)
def _digammas(most: int) -> Array:
    from scipy.special import digamma

    return np.asarray(digamma(np.arange(most + 1)))


@compiled(fastmath={"nnan", "nsz"}, inline="always")
def _kth_least(values: Array, size: np.uint64, k: int) -> float:
    """Among the first `size`. The usual k fits in registers, and then takes no branch."""
    if k != 4:
        return np.partition(values[:size], k - 1)[k - 1]
    a = b = c = d = np.inf
    for n in range(size):
        value = values[n]
        d = min(d, max(c, value))
        c = min(c, max(b, value))
        b = min(b, max(a, value))
        a = min(a, value)
    return d


# In these loops indices are unsigned, and no array is sliced or passed on: numba's care for
# negative indices and its counting of references would take longer than the work itself.
@compiled(fastmath={"nnan", "nsz"})
def _digamma_sums(sources: Array, shared: Array, n_given: int, k: int, digamma: Array) -> Array:
    """For each source, the sum over points of ψ(n given) - ψ(n given, x) - ψ(n given, y).

    Each n counts the points within the k-th neighbour's radius, by the maximum norm. `shared` has
    the rows of given and of y, sorted by the first. A window along that row doubles until it holds
    the radius. All sources share its distances, and its few points that can be neighbours.
    """
    n_sources, rows, count = sources.shape
    sums, pending = np.zeros(n_sources), np.empty(n_sources, np.bool_)
    given, with_y, with_x = np.zeros(count), np.empty(count), np.empty(count)
    near, apart, joint = np.empty(count + 1, np.uint64), np.empty(count + 1), np.empty(count)
    for i in range(count):
        pending[:] = True
        reach, left = _FIRST_REACH, n_sources
        while left:
            first, last = max(0, i - reach), min(count, i + reach + 1)
            reach *= 2
            below = shared[0, i] - shared[0, first - 1] if first else np.inf
            bound = min(below, shared[0, last] - shared[0, i] if last < count else np.inf)
            window = range(np.uint64(first), np.uint64(last))
            for j in window:
                with_y[j] = 0
            for row in range(len(shared)):
                own = shared[row, i]
                for j in window:
                    with_y[j] = max(with_y[j], abs(shared[row, j] - own))
                if row == n_given - 1:
                    for j in window:
                        given[j] = with_y[j]
            size = np.uint64(0)
            for j in window:
                near[size], apart[size] = j, with_y[j]
                size += np.uint64((with_y[j] < bound) & (j != i))
            if not n_given:  # then x alone bounds its count
                window = range(np.uint64(count))
            for m in range(n_sources):
                if not pending[m]:
                    continue
                for n in range(size):
                    joint[n] = apart[n]
                for row in range(rows):
                    own = sources[m, row, i]
                    for n in range(size):
                        joint[n] = max(joint[n], abs(sources[m, row, near[n]] - own))
                inside = 0
                for n in range(size):
                    inside += joint[n] < bound
                if inside < k:
                    continue
                pending[m], left = False, left - 1
                radius = _kth_least(joint, size, k)
                for j in window:
                    with_x[j] = given[j]
                for row in range(rows):
                    own = sources[m, row, i]
                    for j in window:
                        with_x[j] = max(with_x[j], abs(sources[m, row, j] - own))
                n_alone, n_x, n_y = 0, 0, 1
                for j in window:
                    n_alone += given[j] < radius
                    n_x += with_x[j] < radius
                for n in range(size):
                    n_y += apart[n] < radius
                sums[m] += digamma[n_alone] - digamma[n_x] - digamma[n_y]
    return sums
