"""What every descriptor is given, a node's stretches in one stage and options, and returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, PositiveFloat

from tdsflow.core.arrays import Array, runs
from tdsflow.core.schema import Closed, Texts
from tdsflow.descriptors.cardio_options import HeartAndBreathing

# Quantised values fall exactly on limits. A limit is moved by this share of itself, or by so many
# SDs or seconds, so that rounding does not decide their side.
SLACK = 1e-7
_SAME = 1e-9  # of a value; what arithmetic on the times of a long recording leaves behind


class Estimate(NamedTuple):
    """A descriptor's value, and how many of the node's values entered it."""

    value: float
    n_samples: int


Estimates = dict[str, Estimate]


def counted(n_samples: int, **values: float) -> Estimates:
    """Descriptors that rest on the same values."""
    return {name: Estimate(value, n_samples) for name, value in values.items()}


def lacking(*names: str) -> Estimates:
    """Descriptors for which no stretch is long enough."""
    return dict.fromkeys(names, Estimate(np.nan, 0))


class DescriptorOptions(Closed):
    """Keyword arguments of `node_descriptors`, and keys of `descriptors` in the config."""

    measures: Texts | None = None
    """Entries of the table in `docs/descriptors.md`; by default all."""
    dimension: int = Field(2, ge=1, le=10)
    """The template length m of the sample, approximate and multiscale entropies."""
    tolerance: PositiveFloat = 0.2
    """Their r, in SDs of the node in that stage."""
    multiscale_tolerance: PositiveFloat = 0.15
    """The same for the multiscale entropies, which keep it at every scale."""
    scales: int = Field(5, ge=1, le=50)
    """Their largest scale, in samples."""
    max_deviation: PositiveFloat = 0.2
    """A beat interval is a gap if it is off the median of the 11 around it by over this share."""
    heart_and_breathing: HeartAndBreathing = HeartAndBreathing()


@dataclass(frozen=True)
class Stretches:
    """Series without gaps, each within one bout. Nothing may be joined from one to the next."""

    parts: list[Array]
    # A value x stands for origin + unit * x in the node's own unit.
    origin: float = field(default=0, kw_only=True)
    unit: float = field(default=1, kw_only=True)

    @property
    def pooled(self) -> Array:
        """All values, for what does not depend on their order."""
        return np.concatenate([np.empty(0), *self.parts])

    def standardised(self) -> "Stretches":
        """In SDs of all the stretches together. Values that differ only by rounding are equal."""
        values = _with_exact_ties(self.pooled)
        ends = np.cumsum([len(part) for part in self.parts])
        mean, sd = values.mean(), values.std()
        return Stretches(np.split((values - mean) / sd, ends[:-1]), origin=mean, unit=sd)

    def templates(self, length: int, step: int = 1) -> Array:
        """Runs of `length` values as rows, `step` apart."""
        rows = [sliding_window_view(p, length)[::step] for p in self.parts if len(p) >= length]
        return np.concatenate([np.empty((0, length)), *rows])

    def covered(self, length: int) -> int:
        """How many values lie in a run of `length`."""
        return sum(len(part) for part in self.parts if len(part) >= length)

    def coarse(self, scale: int, offset: int) -> "Stretches":
        """Means of `scale` values, starting `offset` into each stretch."""
        means = []
        for part in self.parts:
            count = max(len(part) - offset, 0) // scale
            blocks = part[offset : offset + count * scale].reshape(count, scale)
            means.append(blocks.mean(axis=1))
        return Stretches(means, origin=self.origin, unit=self.unit)


def _with_exact_ties(values: Array) -> Array:
    """Give all values that differ only by rounding the lowest of them.

    The SD alone is no yardstick, since one burst can set it. Nor is the size alone, which an offset
    can.
    """
    levels, level_of_value = np.unique(values, return_inverse=True)
    size = np.maximum(np.abs(levels), np.median(np.abs(values)))
    rounding = np.minimum(_SAME * size, SLACK * values.std())
    distinct = np.diff(levels, prepend=-np.inf) > rounding
    merged = levels[distinct][np.cumsum(distinct) - 1]
    return np.asarray(merged[level_of_value])


def unbroken(bouts: Iterable[Array]) -> list[Array]:
    """The pieces of each bout between its gaps."""
    return [bout[start:stop] for bout in bouts for start, stop in runs(np.isfinite(bout))]
