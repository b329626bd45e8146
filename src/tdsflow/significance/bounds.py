"""Bounds for a share whose sample may have missed something rare."""

import numpy as np

from tdsflow.core.arrays import Array

_UPPER = 0.975


def share_interval(share: Array, variance: Array, unseen: Array) -> Array:
    """Lower and upper 95 % bounds, from beta distributions around the share.

    A sample that lacks the rare large value has a low mean and a low variance at once. So each
    bound allows for one more observation, which moves the share by `unseen` of the way to that end
    of the scale. Clopper and Pearson's bounds do likewise with one more trial.
    """
    low = 1 - _upper_bound(1 - share, variance, unseen)
    return np.array([low, _upper_bound(share, variance, unseen)])


def _upper_bound(share: Array, variance: Array, unseen: Array) -> Array:
    from scipy.special import betaincinv

    bound = np.ones(len(share))
    room = share < 1 - 1e-9
    shift = unseen[room] * (1 - share[room])
    centre = share[room] + shift
    trials = centre * (1 - centre) / (variance[room] + shift**2)
    bound[room] = betaincinv(centre * trials, (1 - centre) * trials, _UPPER)
    return bound


def student_factor(degrees_of_freedom: Array) -> Array:
    """What an estimated variance is multiplied by, to turn normal 95 % bounds into Student's."""
    from scipy.special import ndtri, stdtrit

    return np.asarray((stdtrit(degrees_of_freedom, _UPPER) / ndtri(_UPPER)) ** 2)
