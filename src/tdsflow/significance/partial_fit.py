"""Least squares on the lags of many nodes, solved once for every set of nodes that is left out."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array

_RIDGE = 1e-6  # of each predictor's variance, since the lags of a smooth series are collinear
_JOINT_SAMPLES = 5  # for each predictor; with fewer, a fit of them all would take in the link
_SELECTED_SAMPLES = 10  # for each predictor that is selected
_MOST_SELECTED = 40
_VALUES_AT_ONCE = 2**20


def lagged(series: Array, times: Array, reach: int) -> Iterator[tuple[Array, Array]]:
    """Chunks of `times`, each with a row for each time and a column for each node and lag."""
    padded = np.pad(series, ((0, 0), (reach, reach)))
    around = sliding_window_view(padded, 2 * reach + 1, axis=1).swapaxes(0, 1)
    size = 1 + _VALUES_AT_ONCE // around[0].size
    for first in range(0, len(times), size):
        chunk = times[first : first + size]
        yield chunk, around[chunk].reshape(len(chunk), -1)


class PartialFit:
    """The weighted covariances of some targets and of the given nodes' lags, at some times."""

    def __init__(
        self, given: Array, targets: Array, times: Array, weights: Array, reach: int
    ) -> None:
        self._n_samples = len(times)
        self._width = 2 * reach + 1
        size = len(given) * self._width
        weights = weights / weights[times].sum()
        centred = targets - (targets[:, times] @ weights[times])[:, None]
        self._variances = centred[:, times] ** 2 @ weights[times]
        self._products = np.zeros((size, size))
        self._with_targets = np.zeros((len(targets), size))
        means = np.zeros(size)
        for chunk, rows in lagged(given, times, reach):
            root = np.sqrt(weights[chunk])
            rows = rows * root[:, None]
            means += root @ rows
            self._products += rows.T @ rows
            self._with_targets += (centred[:, chunk] * root) @ rows
        self._products -= np.outer(means, means)
        # The floor serves a node that is constant at these times.
        self._products[np.diag_indices(size)] += _RIDGE * self._products.diagonal() + 1e-12

    def coefficients(self, targets: Array, used: Array) -> Array:
        """By target and predictor, for a fit on those of the given nodes that are `used`."""
        allowed = np.repeat(used, self._width)
        if self._n_samples < _JOINT_SAMPLES * len(allowed):
            return np.array([self._selected(target, allowed) for target in targets])
        # The inverse of a partitioned matrix takes the unused predictors out of the whole fit.
        whole = self._whole[targets]
        rows = self._inverse[~allowed]
        correction = np.linalg.solve(rows[:, ~allowed], whole[:, ~allowed].T).T @ rows
        return np.asarray((whole - correction) * allowed)

    def shares(self, targets: Array, coefficients: Array) -> Array:
        """By target and given node: the variance of that node's term, over the target's."""
        by_node = coefficients.reshape(len(targets), -1, self._width).swapaxes(0, 1)
        terms = (by_node @ self._own_products * by_node).sum(axis=2).T
        return np.asarray(terms / np.maximum(self._variances[targets, None], 1e-12))

    def leaves_nothing(self, targets: Array, coefficients: Array) -> Array:
        """By target: whether it is a copy of given nodes, of which only the ridge leaves a rest."""
        explained = (coefficients * self._with_targets[targets]).sum(axis=1)
        return np.asarray(explained >= (1 - 10 * _RIDGE) * self._variances[targets])

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.inv(self._products)

    @cached_property
    def _whole(self) -> Array:
        return np.asarray(self._with_targets @ self._inverse)

    @cached_property
    def _own_products(self) -> Array:
        starts = range(0, len(self._products), self._width)
        return np.array([self._products[k:, k:][: self._width, : self._width] for k in starts])

    def _selected(self, target: int, allowed: Array) -> Array:
        """Forward selection, for as long as a predictor explains more than the best of chance."""
        most = min(_MOST_SELECTED, self._n_samples // _SELECTED_SAMPLES)
        least_share = 2 * np.log(len(allowed)) / self._n_samples
        covariances = self._with_targets[target] * allowed
        variances = self._products.diagonal().copy()
        unexplained = self._variances[target]
        factor = np.zeros((most, len(allowed)))  # rows of the Cholesky factor
        chosen: list[int] = []
        for step in range(most):
            gains = covariances**2 / np.maximum(variances, 1e-12)
            gains[chosen] = 0
            best = int(gains.argmax())
            if gains[best] <= least_share * unexplained:
                break
            chosen.append(best)
            scale = np.sqrt(variances[best])
            factor[step] = (self._products[best] - factor[:step, best] @ factor[:step]) / scale
            covariances -= covariances[best] / scale * factor[step] * allowed
            variances -= factor[step] ** 2
            unexplained -= gains[best]
        found = np.zeros(len(allowed))
        products = self._products[np.ix_(chosen, chosen)]
        found[chosen] = np.linalg.solve(products, self._with_targets[target, chosen])
        return found
