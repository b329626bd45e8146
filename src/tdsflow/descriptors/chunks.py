"""Pieces of one length, for descriptors that would otherwise depend on how long a stage is."""

import numpy as np
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.descriptors.stretches import Estimate, Stretches

CHUNK = 200  # values


def varying_chunks(series: Stretches) -> Array:
    """The whole chunks that vary, as rows."""
    rows = series.templates(CHUNK, CHUNK)
    return np.asarray(rows[np.ptp(rows, axis=1) > 0])


def standard_chunks(series: Stretches) -> Array:
    """The same, each about its own mean and in its own SDs."""
    rows = varying_chunks(series)
    return np.asarray((rows - rows.mean(axis=1, keepdims=True)) / rows.std(axis=1, keepdims=True))


def mean_over_chunks(values: ArrayLike) -> Estimate:
    """A chunk for which the descriptor is undefined is not used."""
    each = np.asarray(values, float)
    defined = each[~np.isnan(each)]
    if not len(defined):
        return Estimate(np.nan, 0)
    return Estimate(float(defined.mean()), CHUNK * len(defined))
