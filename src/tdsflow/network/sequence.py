"""The registry of measures of a sequence of states. No step or word crosses a gap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import entr
from sklearn import metrics

from tdsflow.core.arrays import Array, runs
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.staging import LEFT_OUT

_LONGEST_WORD = 10


class States(NamedTuple):
    """A state from 0, or -1 for none, and a stage for each window; `step` is in seconds."""

    labels: Array
    stages: Array
    step: float
    n_shared: int = 0  # the number of a cohort's states, of which a night need not visit all

    @property
    def n_states(self) -> int:
        """How many states there are."""
        return self.n_shared or int(self.labels.max()) + 1

    def words(self, length: int) -> Array:
        """Every unbroken run of so many states."""
        words = sliding_window_view(np.append(self.labels, np.full(length, -1)), length)
        return np.asarray(words[(words >= 0).all(axis=1)])

    def steps(self) -> Array:
        """How often each state (row) is followed by each."""
        before, after = self.words(2).T
        counts = np.zeros((self.n_states, self.n_states))
        np.add.at(counts, (before, after), 1)
        return counts


class Measure(NamedTuple):
    """It gives one value, one for each state, or one for each pair of states."""

    compute: Callable[[States], Array | float]
    long_name: str
    units: str = "1"


def _dwell_time(states: States) -> Array:
    visits = [runs(states.labels == state) for state in range(states.n_states)]
    return states.step * np.array([np.diff(own).mean() if own else np.nan for own in visits])


def occupancy(labels: Array, n_states: int) -> Array:
    """Each state's share of the windows that have one."""
    counts = np.bincount(labels[labels >= 0], minlength=n_states)
    return _share(counts, counts.sum())


def _share(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _transition_matrix(states: States) -> Array:
    return _share(states.steps(), states.steps().sum(axis=1, keepdims=True))


def _entropy_rate(states: States) -> Array:
    surprise = np.nansum(entr(_transition_matrix(states)), axis=1)
    return _share(surprise @ states.steps().sum(axis=1), states.steps().sum())


def _complexity(states: States) -> float:
    return sum(len(np.unique(states.words(n + 1), axis=0)) for n in range(_LONGEST_WORD))


def _agreement(score: Callable[[Array, Array], float]) -> Callable[[States], float]:
    def compute(states: States) -> float:
        both = (states.labels >= 0) & ~np.isin(states.stages, [UNSCORED, LEFT_OUT])
        scored = states.stages[both]
        return score(scored, states.labels[both]) if len(set(scored)) > 1 else np.nan

    return compute


SEQUENCE_MEASURES = {
    "dwell_time": Measure(_dwell_time, "mean length of a visit", "s"),
    "occupancy": Measure(lambda s: occupancy(s.labels, s.n_states), "share of the windows"),
    "flexibility": Measure(
        lambda s: 1 - _share(s.steps().trace(), s.steps().sum()), "share of steps that change state"
    ),
    "transition_matrix": Measure(_transition_matrix, "probability of the next state"),
    "entropy_rate": Measure(_entropy_rate, "entropy of the next state, given this one", "nats"),
    "complexity": Measure(_complexity, f"distinct words of 1 to {_LONGEST_WORD} states"),
    "stage_rand_index": Measure(
        _agreement(metrics.adjusted_rand_score), "adjusted Rand index of states and stages"
    ),
    "stage_information": Measure(
        _agreement(metrics.normalized_mutual_info_score),
        "normalised mutual information of states and stages",
    ),
}


def sequence_rows(network: xr.Dataset) -> pd.DataFrame:
    """The measures of the sequence of states. Each has no state, one, or a state and the next."""
    rows = []
    for name in filter(network.__contains__, SEQUENCE_MEASURES):
        for index, value in np.ndenumerate(network[name].values):
            row = {"stage": "all", "measure": name, "node": "", "other": "", "value": value}
            for column, state in zip(("node", "other"), index, strict=False):
                row[column] = f"state {state + 1}"
            rows.append(row)
    return pd.DataFrame(rows, columns=["stage", "measure", "node", "other", "value"])
