"""The signed-rank test of paired changes, and Holm's correction."""

from functools import lru_cache

import numpy as np

from tdsflow.core.arrays import Array

_MOST_EXACT = 100  # subjects


def signed_rank_p(changes: Array, only_above: bool = False) -> float:
    """Wilcoxon's p without the zeros, two-sided unless `only_above`; NaN for under two changes.

    Counts of links have many ties and zeros. SciPy then turns to the normal approximation from 14
    subjects on, and gives p < 0.05 if four of them rise by one and the others stay.
    """
    if len(changes) < 2:
        return np.nan
    moved = changes[changes != 0]
    if len(moved) > _MOST_EXACT:
        from scipy.stats import wilcoxon  # slow to import

        return float(wilcoxon(moved, alternative="greater" if only_above else "two-sided").pvalue)
    sizes = np.abs(moved)
    in_order = np.sort(sizes)
    # Equal sizes share the mean of their ranks. That can be a half, so all ranks are doubled.
    ranks = in_order.searchsorted(sizes, "left") + in_order.searchsorted(sizes, "right") + 1
    chances = _chances_of_sums(tuple(np.sort(ranks).tolist()))
    above, below = ranks[moved > 0].sum(), ranks[moved < 0].sum()
    if only_above:
        return min(1.0, float(chances[: below + 1].sum()))
    return min(1.0, 2 * float(chances[: min(above, below) + 1].sum()))


@lru_cache(maxsize=256)  # the links of a group mostly have the same ranks
def _chances_of_sums(ranks: tuple[int, ...]) -> Array:
    """The chance of each sum of the positive ranks, if every sign is the toss of a coin."""
    chances = np.zeros(sum(ranks) + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return chances


def holm(p: Array) -> Array:
    """Adjusted for the whole family, to which a NaN does not belong."""
    count = np.count_nonzero(~np.isnan(p))
    order = np.argsort(p)[:count]  # NaN sorts last
    # The smallest p is multiplied by the count, the next by one less, and none may then fall.
    stepped = np.maximum.accumulate(p[order] * np.arange(count, 0, -1))
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.minimum(stepped, 1)
    return adjusted
