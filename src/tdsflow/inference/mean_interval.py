"""An interval for the mean strength of a group of subjects."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.significance.bounds import share_interval, student_factor

_LEAST_SUBJECTS = 3
# Of the way from the mean to the end of the scale. Chosen on the links of 25 real nights.
_UNSEEN_REACH = 0.25


def mean_interval(strengths: Array) -> Array:
    """Lower and upper 95 % bounds of the mean over the first axis; NaN below three subjects.

    Strengths are skewed, so a small group often lacks the rare subject who carries the mean, and
    then has a small variance too. Each bound therefore allows for one such subject on its side.
    """
    counts = (~np.isnan(strengths)).sum(axis=0)
    enough = counts >= _LEAST_SUBJECTS
    shares = strengths[:, enough] / 100
    subjects = counts[enough]
    mean = np.nanmean(shares, axis=0)
    variance = np.nanvar(shares, axis=0, ddof=1) / subjects * student_factor(subjects - 1)
    bounds = np.full((2, *counts.shape), np.nan)
    bounds[:, enough] = 100 * share_interval(mean, variance, _UNSEEN_REACH / subjects)
    return bounds
