"""Which features tell two stages apart, by random forests that are judged on held-out subjects.

A subject is one row of differences, first stage less second. The forest sees that row and its
negative, and must say which is which. So both classes hold every subject once, and chance is 50 %.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import KFold

from tdsflow.core.arrays import Array

LEAST_SUBJECTS = 10
FOLDS = 5
TREES = 200
ALIKE = 0.7  # the mean rank correlation, by size, at which features form a group
_MOST_CELLS = 10_000_000  # in one batch of predictions


class Verdict(NamedTuple):
    """Accuracies are in percent. `features` has a row for each, the most important first."""

    balanced_accuracy: float
    chance_high: float
    features: pd.DataFrame


def usable(differences: pd.DataFrame) -> pd.DataFrame:
    """The features that half of the subjects have, and the subjects who have any of those."""
    differences = differences.dropna(how="all")
    common = differences.loc[:, differences.notna().mean() >= 0.5]
    return common.dropna(how="all").sort_index().sort_index(axis=1)


def tell_apart(differences: pd.DataFrame, seed: int, trees: int = TREES) -> Verdict:
    """Validate forests on a table of subjects by features, in which NaN is no difference.

    A group's importance is what the share of votes for the right stage loses, in points, when the
    group's values are shuffled between a held-out subject's two stages. There are two such orders,
    so this is exact.
    """
    values = differences.fillna(0).to_numpy(np.float32)
    groups = _groups(values)
    members = groups == np.arange(groups.max() + 1)[:, None]
    votes = np.empty(len(values))
    losses = np.empty((len(members), len(values)))
    for train, test in KFold(FOLDS, shuffle=True, random_state=seed % 2**32).split(values):
        vote = _trained(values[train], seed, trees)
        held_out = values[test]
        votes[test] = vote(held_out)
        size = max(1, _MOST_CELLS // held_out.size)
        for start in range(0, len(members), size):
            swapped = np.where(members[start : start + size, None], -held_out, held_out)
            after = vote(swapped.reshape(-1, values.shape[1])).reshape(len(swapped), -1)
            losses[start : start + size, test] = 100 * (votes[test] - after) / 2

    features = pd.DataFrame(
        {
            "cluster": groups,
            "importance": losses.mean(axis=1)[groups],
            "standard_error": stats.sem(losses, axis=1)[groups],
            "median_difference": differences.median().to_numpy(),
            "percent_higher": 100 * ((differences > 0).sum() / differences.count()).to_numpy(),
            "n_subjects": differences.count().to_numpy(),
        },
        differences.columns,
    )
    # Within a group, the feature on whose sign most subjects agree comes first.
    agreed = np.abs(np.sign(values).sum(axis=0))
    features = features.iloc[np.lexsort([-agreed, groups, -features["importance"].to_numpy()])]
    features["cluster"] = features["cluster"].factorize()[0] + 1
    right = (1 + np.sign(np.round(votes - 0.5, 9))) / 2  # a tie is half right
    high = stats.binom.ppf(0.975, len(values), 0.5) / len(values)
    return Verdict(100 * float(right.mean()), 100 * float(high), features)


def _trained(values: Array, seed: int, trees: int) -> Callable[[Array], Array]:
    """A function from rows to their share of the votes for being the right way round."""
    forest = RandomForestClassifier(trees, random_state=seed % 2**32)
    forest.fit(np.concatenate([values, -values]), np.repeat([1, 0], len(values)))

    def vote(rows: Array) -> Array:
        ahead, behind = np.split(forest.predict_proba(np.concatenate([rows, -rows]))[:, 1], 2)
        return np.asarray((1 + ahead - behind) / 2)

    return vote


def _groups(values: Array) -> Array:
    """Features that stand in for each other would each seem needless, so they count as one.

    The rows are taken with their negatives, as the forest sees them, which needs no stage.
    """
    if values.shape[1] == 1:
        return np.zeros(1, int)
    ranks = np.sign(values) * stats.rankdata(np.abs(values), axis=0)
    lengths = np.linalg.norm(ranks, axis=0)
    ranks = ranks / np.where(lengths > 0, lengths, 1)
    apart = squareform(np.maximum(1 - np.abs(ranks.T @ ranks), 0), checks=False)
    tree = hierarchy.linkage(apart, "average")
    return np.asarray(hierarchy.fcluster(tree, 1 - ALIKE, "distance") - 1)
