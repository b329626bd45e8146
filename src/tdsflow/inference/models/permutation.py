"""Freedman and Lane's permutation of residuals, with one set of permutations for all links."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.inference.models.fit import Fit
from tdsflow.timedelay.simd import compiled


def permutations(block: Array, count: int, seed: int) -> Array:
    """The identity, then `count` shuffles that keep each row in its block; blocks are sorted."""
    rng = np.random.default_rng(seed)
    orders = np.empty((count + 1, len(block)), np.uint32)
    orders[0] = np.arange(len(block))
    for start in range(1, count + 1, 1000):
        part = orders[start : start + 1000]
        part[:] = np.argsort(block + rng.random(part.shape), axis=1)
    return orders


def normal_score(explained: Array, freedom: Array | int) -> Array:
    """The size of t as a normal deviate (Wallace, 1959), from the partial R squared.

    This puts links with few and with many subjects on one scale for the maximum.
    """
    logarithm = -np.log1p(-np.minimum(explained, 1 - 1e-10))
    return np.asarray((8 * freedom + 1) / (8 * freedom + 3) * np.sqrt(freedom * logarithm))


def scores(fit: Fit, spread: Array, orders: Array) -> Array:
    """The signed statistic under each permutation. With equal spreads it is OLS's t, rescaled."""
    # After dividing by the spread, `tested * spread` still gives the OLS estimate, and is still
    # orthogonal to the nuisance.
    columns = np.column_stack([fit.nuisance / spread[:, None], fit.tested * spread])
    axes = np.linalg.qr(columns)[0]
    axes[:, -1] *= np.sign(axes[:, -1] @ columns[:, -1])
    residuals = fit.residuals / spread
    residuals -= axes[:, :-1] @ (axes[:, :-1].T @ residuals)
    if not residuals.any():
        return np.zeros(len(orders))
    filled = np.full(orders.shape[1], np.nan)
    filled[fit.rows] = residuals / np.sqrt(residuals @ residuals)
    moved = _projections(filled, fit.rows.astype(np.uint32), np.ascontiguousarray(axes.T), orders)
    left = np.maximum(1 - (moved[:-1] ** 2).sum(axis=0), 1e-12)
    return np.asarray(np.sign(moved[-1]) * normal_score(moved[-1] ** 2 / left, fit.freedom))


@compiled(fastmath={"reassoc", "contract"})
def _projections(residuals: Array, rows: Array, axes: Array, orders: Array) -> Array:
    """Each permutation of the residuals, projected on each axis.

    A row that draws a missing residual follows the permutation's cycle to the next present one.
    That is a uniform permutation of the present rows, and as near the shared one as can be.
    """
    projections = np.empty((len(axes), len(orders)))
    drawn = np.empty(len(rows))
    for index in range(len(orders)):
        order = orders[index]
        for i in range(len(rows)):
            donor = order[rows[i]]
            while np.isnan(residuals[donor]):
                donor = order[donor]
            drawn[i] = residuals[donor]
        for axis in range(len(axes)):
            total = 0.0
            for i in range(len(rows)):
                total += axes[axis, i] * drawn[i]
            projections[axis, index] = total
    return projections


def p_values(observed: Array, null: Array) -> Array:
    """The share of `null`, which holds the unpermuted data too, that reaches each value."""
    return np.asarray((len(null) - np.searchsorted(np.sort(null), observed - 1e-8)) / len(null))
