"""How far two samples lie apart: the Fisher score, and the multivariate runs test."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_TABLE_CELLS, check_limit


def fisher_score(x: Array, y: Array) -> float:
    """The gap between the means, over the root of the summed variances. NaN if neither varies."""
    if not np.ptp(x) and not np.ptp(y):
        return np.nan
    return float(abs(x.mean() - y.mean()) / np.sqrt(x.var() + y.var()))


def wald_wolfowitz(x: Array, y: Array) -> float:
    """Friedman and Rafsky's z for the runs in the minimum spanning tree of all rows.

    It is near 0 for samples of one distribution, and negative for samples that keep apart.
    dyconnmap pads the shorter sample with zeros, which is not done here.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial.distance import pdist, squareform

    total, mixed = len(x) + len(y), 2 * len(x) * len(y)
    check_limit("network", "pairs of windows", total**2, MAX_TABLE_CELLS, "Raise the spacing")
    # Verdicts tie often. In their given order, ties would join each sample's rows to each other.
    order = np.random.default_rng(0).permutation(total)
    apart = pdist(np.concatenate([x, y])[order])
    if not apart.any():
        return np.nan
    # To SciPy a distance of 0 is no edge, and adding to every edge leaves the tree as it is.
    ends = np.array(minimum_spanning_tree(squareform(1 + apart / apart.max())).nonzero())
    in_x = order[ends] < len(x)
    crossings = np.count_nonzero(in_x[0] != in_x[1])
    degrees = np.bincount(ends.ravel())
    adjacent = (degrees * (degrees - 1)).sum() / 2
    shape = (adjacent - total + 2) / ((total - 2) * (total - 3))
    pairs = total * (total - 1)
    variance = mixed / pairs * ((mixed - total) / total + shape * (pairs - 2 * mixed + 2))
    return float((crossings - mixed / total) / np.sqrt(variance)) if variance > 1e-9 else np.nan
