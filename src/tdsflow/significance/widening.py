"""How much less the surrogates of `shift` vary than the true strength would by chance.

Neighbouring verdicts tend to agree, and so make a strength vary more. Where a rotation gives them
partners that are no neighbours, that is lost. Uncorrected, p would be too small for rhythms.
"""

import numpy as np

from tdsflow.core.arrays import Array

_FARTHEST = 40  # windows


def neighbour_counts(verdicts: Array, places: Array) -> Array:
    """By link, over the verdicts at successive `places`: pairs, stable ones, and stable pairs."""
    first = np.flatnonzero(np.diff(places) == 1)
    before = verdicts[:, first]
    after = verdicts[:, first + 1]
    judged = (before >= 0) & (after >= 0)
    stable = judged & (before == 1)
    return np.array([own.sum(axis=1) for own in (judged, stable, stable & (after == 1))])


def persistence(counts: Array) -> Array:
    """The correlation of successive verdicts, from `neighbour_counts`; 0 if they never vary."""
    pairs, stable, both = counts.astype(float)
    spread = stable * (pairs - stable)
    found = np.divide(both * pairs - stable**2, spread, np.zeros(len(spread)), where=spread > 0)
    return np.asarray(found.clip(0, 1))


def widening(own: Array, partners: Array, part: Array, correlation: Array) -> Array:
    """By link: the SD of the true strength over that of a surrogate.

    `own` are a stage's windows, `partners` theirs in each rotation, and `part` what is rotated as
    one. A link's `correlation` is taken to fall geometrically with the distance.
    """
    offsets = partners - own
    true = np.zeros(_FARTHEST + 1)
    kept = np.zeros(_FARTHEST + 1)
    true[0] = kept[0] = max(len(own), 1)
    for lag in range(1, min(_FARTHEST, len(own))):
        distance = own[lag:] - own[:-lag]
        near = distance <= _FARTHEST
        together = (offsets[:, lag:] == offsets[:, :-lag]).mean(axis=0)
        together[part[lag:] != part[:-lag]] = 0
        true += 2 * np.bincount(distance[near], minlength=len(true))
        kept += 2 * np.bincount(distance[near], together[near], len(kept))
    weights = correlation[:, None] ** np.arange(len(true))
    return np.asarray(np.sqrt((weights @ true) / (weights @ kept)))
