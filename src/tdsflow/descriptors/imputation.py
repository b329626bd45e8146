"""Filling short holes in a series so that its spectrum stays as it was."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.descriptors.stretches import Stretches, unbroken

_ORDER = 8
_ROWS_PER_WEIGHT = 5
# Fixed, so that results repeat. Not a common seed: the draws would echo data simulated with it.
_SEED = 7_304_186_529


def imputed(series: Array) -> Array:
    """Replace each NaN by a draw from the series' autoregressive model, given the values around.

    A line or a spline moves power between bands. So does the model's best guess, which lacks the
    part that cannot be predicted. A draw has that part.
    """
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spsolve

    missing = np.flatnonzero(np.isnan(series))
    if not len(missing):
        return series
    mean = np.nanmean(series)
    weights, spread = _model(Stretches(unbroken([series - mean])))
    order = len(weights) - 1
    count = len(series)

    # Start with the mean in each hole, and with the first value held before the series.
    padded = np.pad(np.nan_to_num(series - mean), (order, 0), mode="edge")
    innovations = np.correlate(padded, weights)
    whitening = diags_array(list(weights), offsets=range(order + 1), shape=(count, count + order))
    effects = whitening.tocsc()[:, missing + order]

    # The values that bring the innovations closest to fresh noise are such a draw.
    noise = np.random.default_rng(_SEED).normal(0, spread, count)
    filled = series.copy()
    filled[missing] = mean + spsolve(effects.T @ effects, effects.T @ (noise - innovations))
    return filled


def _model(centred: Stretches) -> tuple[Array, float]:
    """The weights that turn a run of values into its last one's innovation, and their SD.

    The order is lower where the holes leave too few long runs.
    """
    for order in range(_ORDER, -1, -1):
        rows = centred.templates(order + 1)
        if len(rows) >= _ROWS_PER_WEIGHT * (order + 1):
            break
    prediction = np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-6)[0]
    weights = np.append(-prediction, 1)
    return weights, float(np.sqrt(((rows @ weights) ** 2).sum() / (len(rows) - order)))
