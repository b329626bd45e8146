"""What an estimator is: its declaration, what it is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import xarray as xr

from tdsflow.arrays import Array

Spans = list[tuple[int, int]]  # ranges of samples, each within one bout of a stage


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
    options: Any
    threads: int | None = 1


@dataclass(frozen=True)
class Estimator:
    """An entry of the registry."""

    run: Callable[[Task, bool], Array]
    """Value, samples used and lag, by selection, source and target. Its flag is `directed`."""
    options: Callable[[dict[str, Any], float], Any]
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
    adapt: Callable[[xr.Dataset, Any], xr.Dataset] | None = None
    """A change to the features that the options ask for."""

    def is_directed(self, options: Any) -> bool:
        """An undirected method is directed too once source and target have different bands."""
        return self.directed or getattr(options, "high_band", None) is not None
