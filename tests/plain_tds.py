"""The method written out plainly, one window at a time: the oracle of the compiled kernels."""

import itertools
import math

import numpy as np


def delay(x, y, circular=False, reach=None, tie="smallest"):
    """Lag and signed correlation of one window, by the paper's Eqs. 1 and 2."""
    x, y, length = (x - x.mean()) / x.std(), (y - y.mean()) / y.std(), len(x)
    reach = reach or (length // 2 if circular else length - 1)
    padded = np.tile(y, 3) if circular else np.pad(y, length)
    found = {k: x @ padded[length + k :][:length] / length for k in range(-reach, reach + 1)}
    best = max(map(abs, found.values()))
    tied = [k for k, r in found.items() if abs(r) > best - 1e-12]
    lag = max(tied) if tie == "first" else min(tied, key=lambda k: (abs(k), -k))
    return lag, found[lag]


def delays(x, y, window=60, step=30, **options):
    starts = range(0, len(x) - window + 1, step)
    return np.array([delay(x[s : s + window], y[s : s + window], **options) for s in starts]).T


def verdicts(lags, size=5, tolerance=2, fraction=0.8, agreeing=False):
    centred, marked = [], np.zeros(len(lags))
    for start in range(len(lags) - size + 1):
        subsets = itertools.combinations(range(start, start + size), math.ceil(fraction * size))
        groups = [list(group) for group in subsets if np.ptp(lags[list(group)]) <= tolerance]
        centred.append(bool(groups))
        for group in groups:
            marked[group] = 1
    return marked if agreeing else np.pad(centred, (size // 2, (size - 1) // 2), "edge")
