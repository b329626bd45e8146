"""Least squares that stays exact where the predictors are nearly collinear."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.pairs import standardised

_WORST_CONDITION = 1e8  # up to here the normal equations keep half of their digits
_SOUND_CONDITION = 1e5  # up to here an inverse keeps ten


def unexplained(predictors: Array, responses: Array) -> Array:
    """What the rows of `predictors` and a constant leave of each row of `responses`.

    The normal equations are several times faster than an SVD of the data, but they square its
    condition number. The lags of a smooth series are too much alike for that.
    """
    x = standardised(predictors[np.ptp(predictors, axis=1) > 0])
    y = responses - responses.mean(axis=1, keepdims=True)
    if not len(x):
        return np.asarray(y)
    products = x @ x.T
    eigenvalues = np.linalg.eigvalsh(products)
    if eigenvalues[0] * _WORST_CONDITION > eigenvalues[-1]:
        weights = np.linalg.solve(products, x @ y.T)
    else:
        weights = np.linalg.lstsq(x.T, y.T)[0]
    return np.asarray(y - weights.T @ x)


def precision(products: Array) -> Array | None:
    """The inverse of centred products, scaled to correlations; None if it would lose digits."""
    if products.diagonal().min() <= 0:
        return None
    scale = np.sqrt(products.diagonal())
    eigenvalues, vectors = np.linalg.eigh(products / np.outer(scale, scale))
    if eigenvalues[0] * _SOUND_CONDITION < eigenvalues[-1]:
        return None
    return np.asarray(vectors / eigenvalues @ vectors.T)
