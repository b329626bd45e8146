"""Each night's differences between two stages, made so that only the values can give them away.

A difference within a night holds nothing of its subject's own level. A feature that either stage
lacks has none, so that a gap cannot name the stage.
"""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.network.weights import weights_by_link
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.staging import ALL, LEFT_OUT

Pair = tuple[str, str]
_LEAST_WINDOWS = 20  # of a link in each stage
_ALPHA = 0.05


def pairs_of(stages: Array) -> list[Pair]:
    """Each two scored stages, by the alphabet."""
    scored = set(stages.tolist()) - {ALL, UNSCORED, LEFT_OUT}
    return list(itertools.combinations(sorted(scored), 2))


def link_differences(night: xr.Dataset, seed: int) -> Iterator[tuple[Pair, pd.Series]]:
    """Each link's mean weight in the first stage less that in the second, over as many windows.

    From few windows a weak link is mostly 0, and from many it is not, so that the longer stage is
    cut to the length of the shorter: to consecutive windows of it, from a random one on.
    """
    weights, stages = weights_by_link(night), night["window_stage"].values.astype(str)
    values, rng = weights.to_numpy(), np.random.default_rng(seed)
    for pair in pairs_of(stages):
        parts = [values[stages == stage] for stage in pair]
        counts = np.minimum(*(np.isfinite(part).sum(axis=0) for part in parts))
        sums = []
        for part in parts:
            turned = np.roll(part, rng.integers(len(part)), axis=0)
            taken = np.isfinite(turned).cumsum(axis=0) <= counts
            sums.append(np.nansum(turned, axis=0, where=taken))
        difference = (sums[0] - sums[1]) / np.where(counts >= _LEAST_WINDOWS, counts, np.nan)
        yield pair, pd.Series(difference, weights.columns)


def descriptor_differences(table: pd.DataFrame, pair: Pair) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By subject, and by node and descriptor: the differences of the values and of log amounts."""
    table = table[np.isfinite(table["value"]) & (table["n_samples"] > 0)]
    table = table.assign(amount=np.log(table["n_samples"]))
    first, second = (
        table[table["stage"] == stage].set_index(["subject", "id", "node", "descriptor"])
        for stage in pair
    )
    columns = ["value", "amount"]
    nights = (first[columns] - second[columns]).dropna()
    subjects = nights.groupby(["subject", "node", "descriptor"]).mean()
    values, amounts = (subjects[name].unstack(["node", "descriptor"]) for name in columns)
    return values.sort_index(axis=1), amounts.sort_index(axis=1)


def follows_amount(values: pd.DataFrame, amounts: pd.DataFrame) -> pd.Series:
    """Whether a feature's difference goes with that of its amount of data, from subject to subject.

    This is Spearman's test. It is blind to what all subjects share, and so to a stage's effect.
    """
    from scipy import stats

    found = pd.Series(False, values.columns)
    for name in values:
        x, y = values[name].dropna(), amounts[name].dropna()
        if len(x) > 2 and x.nunique() > 1 and y.nunique() > 1:
            found[name] = bool(stats.spearmanr(x, y).pvalue < _ALPHA)
    return found
