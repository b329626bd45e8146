"""An interval for each link's strength."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.parameters import least_verdicts
from tdsflow.significance.bounds import share_interval, student_factor

_LINKS_AT_ONCE = 512
_MOST_UNSEEN = 0.2  # of a stage; with more, the bounds of a short one would say nothing


def strength_interval(stable: Array, dependence: int) -> Array:
    """Lower and upper 95 % bounds by link, as of a binomial share of correlated trials.

    `stable` holds one stage's verdicts, and `dependence` is the stability window. Verdicts come
    in runs, so the bounds allow for one run that the stage happened to lack. A link with too few
    verdicts has NaN.
    """
    bounds = np.full((2, len(stable)), np.nan)
    counts = (stable >= 0).sum(axis=1)
    enough = np.flatnonzero(counts >= least_verdicts(dependence))
    for first in range(0, len(enough), _LINKS_AT_ONCE):
        links = enough[first : first + _LINKS_AT_ONCE]
        own, count = stable[links], counts[links]
        share = (own == 1).sum(axis=1) / count
        time = _correlation_time(np.where(own >= 0, own - share[:, None], 0.0), count)
        # A long stage can afford to allow for a longer run than any that it has seen.
        episode = np.maximum(2.5 * time, np.sqrt(count) / 2).clip(min=dependence)
        unseen = np.minimum(episode / (count + episode), _MOST_UNSEEN)
        bounds[:, links] = 100 * share_interval(share, share * (1 - share) * time / count, unseen)
    return bounds


def _correlation_time(centred: Array, count: Array) -> Array:
    """How many of each link's verdicts tell as much as one independent verdict would."""
    correlation = _autocorrelation(centred)
    # Beyond the first lag without a positive correlation, the sum would only gather noise.
    positive = np.logical_and.accumulate(correlation > 1e-9, axis=1)
    time = 1 + 2 * correlation.sum(axis=1, where=positive)
    # A long correlation leaves few independent stretches from which to estimate it.
    stretches = np.maximum(count / (2 * time), 2)
    return np.asarray(time * student_factor(stretches))


def _autocorrelation(centred: Array) -> Array:
    """Of each row, from lag 1 on; zero for a row that does not vary."""
    length = centred.shape[1]
    power = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    covariance = np.fft.irfft(power)[:, :length]
    variance = covariance[:, :1]
    return np.asarray(covariance[:, 1:] / np.where(variance > 0, variance, 1))
