"""The signed-rank test of paired changes, and Holm's correction."""

import numpy as np

from tdsflow.core.arrays import Array

_MOST_EXACT = 100  # subjects


def signed_rank_p(changes: Array) -> float:
    """Wilcoxon's two-sided p without the zeros; NaN for under two changes.

    Counts of links have many ties and zeros. SciPy then turns to the normal approximation from 14
    subjects on, and gives p < 0.05 if four of them rise by one and the others stay.
    """
    if len(changes) < 2:
        return np.nan
    moved = changes[changes != 0]
    if len(moved) > _MOST_EXACT:
        from scipy.stats import wilcoxon  # slow to import

        return float(wilcoxon(moved).pvalue)
    sizes = np.abs(moved)
    in_order = np.sort(sizes)
    # Equal sizes share the mean of their ranks. That can be a half, so all ranks are doubled.
    ranks = in_order.searchsorted(sizes, "left") + in_order.searchsorted(sizes, "right") + 1
    # The chance of each sum of the positive ranks, if every sign is the toss of a coin.
    chances = np.zeros(ranks.sum() + 1)
    chances[0] = 1
    for rank in ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(ranks[moved > 0].sum(), ranks[moved < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def holm(p: Array) -> Array:
    """Adjusted for the whole family, to which a NaN does not belong."""
    count = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:count]  # NaN sorts last
    # The smallest p is multiplied by the count, the next by one less, and none may then fall.
    stepped = np.maximum.accumulate(p[order] * np.arange(count, 0, -1))
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(stepped, 1)
    return adjusted
