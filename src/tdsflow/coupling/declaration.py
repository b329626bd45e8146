"""What an estimator is: its declaration, what it is given, and what it gives back."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Closed

Spans = list[tuple[int, int]]  # ranges of samples, each within one bout of a stage
Link = tuple[int, int]  # the numbers of source and target


@dataclass(frozen=True)
class Task:
    """Series by node and time, and the selections of samples for which to estimate.

    `targets` is `sources` again, or a surrogate of it.
    """

    sources: Array
    targets: Array
    selections: Sequence[Spans]
    rate: float
    nodes: list[str]
    options: Closed
    threads: int | None = 1
    only: Link | None = None
    windows_left_out: tuple[int, ...] = ()  # for TDS: those whose verdicts rest on events

    @property
    def lengths(self) -> Array:
        """The samples in each selection."""
        return np.array([sum(stop - start for start, stop in own) for own in self.selections])

    def links(self, directed: bool) -> list[Link]:
        """The links to estimate: all, unless `only` names one."""
        if self.only:
            return [self.only]
        pairs = itertools.permutations if directed else itertools.combinations
        return list(pairs(range(len(self.nodes)), 2))


class Plan(NamedTuple):
    """Which surrogates to draw."""

    null: str
    n_surrogates: int
    seed: int
    stages: Array  # a code for each sample


@dataclass(frozen=True)
class Estimator:
    """An entry of the registry."""

    run: Callable[[Task, bool], Array]
    """Value, samples used and lag, by selection, source and target. Its flag is `directed`."""
    options: Callable[[dict[str, object], float], Closed]
    """Validates a user's options, given the rate."""
    directed: bool = False
    signed: bool = False
    """Whether a value below `centre` is as much a link as one above."""
    takes: Literal["features", "signals"] = "features"
    centre: float = 0
    units: str = "1"
    has_lag: bool = False
    finds_leader: bool = False
    """Whether a larger value from a to b than from b to a means that a leads."""
    adapt: Callable[[xr.Dataset, Closed], xr.Dataset] | None = None
    """A change to the features that the options ask for."""
    scale: Literal["amplitude", "share", "additive"] = "additive"
    """The size of a noisy mean, like r; a share of 1, like r²; or one that chance adds to."""
    scans_lags: bool = False
    """Whether the value is the largest over several lags."""
    testable: bool = True
    """Whether the value depends on how the two series are aligned, as a surrogate test needs."""
    own_test: Callable[[Task, Plan], tuple[Array, Array]] | None = None
    """In place of the usual surrogates: p and the mean by chance, by stage, source and target."""

    def is_directed(self, options: Closed) -> bool:
        """An undirected method is directed too once source and target have different bands."""
        return self.directed or getattr(options, "high_band", None) is not None


def matrices(estimator: Estimator, task: Task) -> Array:
    """Value, samples used and lag, by selection, source and target, with both triangles filled."""
    directed = estimator.is_directed(task.options)
    found = estimator.run(task, directed)
    if not directed:
        rows, columns = np.triu_indices(len(task.nodes), 1)
        found[..., columns, rows] = found[..., rows, columns]
        lags = found[2]
        lags[:, columns, rows] = 0 - lags[:, rows, columns]  # a bare minus would give -0.0
    return found


def link_sizes(values: Array, signed: bool, centre: float) -> Array:
    """A method's values such that more is always more coupling."""
    return np.asarray(np.abs(values - centre) if signed else values)
