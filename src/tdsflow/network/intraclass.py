"""The intraclass correlation, for networks and for their repeatability over subjects."""

import numpy as np

from tdsflow.core.arrays import Array


def icc(ratings: Array) -> tuple[float, int]:
    """ICC(3,1) of targets (rows) over repetitions (columns), and the complete rows behind it."""
    ratings = ratings[~np.isnan(ratings).any(axis=1)]
    targets, repeats = ratings.shape
    if targets < 3 or not np.ptp(ratings, axis=0).any():
        return np.nan, targets
    centred = ratings - ratings.mean(axis=0)
    between = repeats * centred.mean(axis=1).var(ddof=1)
    error = centred.var(axis=1, ddof=1).sum() / (targets - 1)
    return float((between - error) / (between + (repeats - 1) * error)), targets
