"""Mutual information, transfer entropy, and measures of ordinal patterns. All are in nats."""

import math
from typing import Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from tdsflow.core.arrays import Array, ordinal_patterns
from tdsflow.core.schema import Given
from tdsflow.coupling.estimators.neighbours import information
from tdsflow.coupling.pairs import (
    UNDEFINED,
    Estimate,
    Layout,
    Options,
    Pair,
    in_samples,
    past,
    unbroken,
    varies,
)
from tdsflow.errors import InputError

_MOST_CELLS = 24**3  # of a histogram of three patterns; with more, most would be empty


class Neighbours(Options):
    """Options of the KSG estimator."""

    neighbours: int = Field(4, ge=1, le=15)
    """The k of the nearest-neighbour search."""
    max_samples: int | None = Field(None, ge=100)
    """Use only so many samples, evenly spread, to bound the time."""

    def thinned(self, times: Array) -> Array:
        """At most `max_samples` of the times."""
        count = min(len(times), self.max_samples or len(times))
        return np.asarray(times[np.linspace(0, len(times) - 1, count).round().astype(int)])


class Mutual(Neighbours):
    """Options of `mutual_information`."""

    bins: int | None = Field(None, ge=2, le=1000)
    """Use a histogram with so many equal bins a side, in place of KSG."""


class Delayed(Options):
    """Options of a search over delays."""

    delay: PositiveFloat | None = None
    """Seconds from the source's latest value to the target's next; one sample by default."""
    max_delay: PositiveFloat | None = None
    """Scan from `delay` to this many seconds, and report the largest value and its lag."""

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.delay and self.max_delay and self.max_delay < self.delay:
            raise InputError("", "max_delay is below delay", "Raise it, or leave it out")
        return self

    def delays(self, rate: float) -> range:
        """In samples."""
        first = in_samples(self.delay, rate, 1)
        return range(first, in_samples(self.max_delay, rate, first) + 1)


class Transfer(Neighbours, Delayed):
    """Options of `transfer_entropy`."""

    history: int = Field(1, ge=1, le=20)
    """Past samples of the target, and of each given node."""
    source_history: int = Field(1, ge=1, le=20)
    """Past samples of the source."""
    given: Given = []
    """Nodes to condition on, or `all`."""
    effective: bool = False
    """Subtract the mean of `shuffles` estimates with the source in random order."""
    shuffles: int = Field(10, ge=1, le=1000)
    """For the effective form."""


class Ordinal(Options):
    """Options of `ordinal_similarity`."""

    dimension: int = Field(3, ge=2, le=6)
    """Consecutive samples in a pattern."""


class Symbolic(Ordinal, Delayed):
    """Options of `symbolic_transfer_entropy`."""


def mutual_information(pair: Pair[Array], options: Mutual) -> Estimate:
    """Between simultaneous samples."""
    rows = np.array(pair.both)[:, options.thinned(np.arange(len(pair.both[0])))]
    if not varies(*rows):
        return UNDEFINED
    if options.bins is None:
        value = information(rows[None, :1], rows[1:], rows[:0], options.neighbours)[0]
        return Estimate(value, len(rows[0]))
    joint = np.histogram2d(rows[0], rows[1], options.bins)[0]
    return Estimate(_entropy(joint.sum(0)) + _entropy(joint.sum(1)) - _entropy(joint), len(rows[0]))


def _entropy(counts: Array) -> float:
    shares = counts[counts > 0] / counts.sum()
    return float(-shares @ np.log(shares))


def _scanned(values: Array, delays: range, count: int, rate: float) -> Estimate:
    return Estimate(values.max(), count, delays[int(np.argmax(values))] / rate)


def transfer_entropy(pair: Pair[Array], options: Transfer) -> Estimate:
    """Schreiber's transfer entropy. Every delay of a scan is judged on the same samples."""
    delays = options.delays(pair.rate)
    known = [pair.target, *pair.given(options.given)]
    reach = max(options.history, delays[-1] + options.source_history - 1)
    times = options.thinned(unbroken(reach, pair.source, *known))
    sources = past(pair.source, times, delays[0], len(delays) + options.source_history - 1)
    now = pair.target[times][None]
    if not varies(*now, *sources):
        return UNDEFINED
    given = np.vstack([past(series, times, 1, options.history) for series in known])
    rows = np.arange(len(delays))[:, None] + np.arange(options.source_history)
    by_delay = sources[rows]
    values = information(by_delay, now, given, options.neighbours)
    if options.effective:
        rng = np.random.default_rng(0)
        for _ in range(options.shuffles):
            shuffled = by_delay[..., rng.permutation(len(times))]
            values -= information(shuffled, now, given, options.neighbours) / options.shuffles
    return _scanned(values, delays, len(times), pair.rate)


def symbols(series: Array, layout: Layout, options: Ordinal) -> Array:
    """The ordinal pattern that ends at each sample; NaN if it would span a break."""
    times = unbroken(options.dimension - 1, series)
    found = np.full(len(series), np.nan)
    found[times] = ordinal_patterns(past(series, times, 0, options.dimension)[::-1].T)
    return found


def symbolic_transfer_entropy(pair: Pair[Array], options: Symbolic) -> Estimate:
    """Transfer entropy between ordinal patterns (Staniek and Lehnertz 2008)."""
    delays = options.delays(pair.rate)
    size = math.factorial(options.dimension)
    times = unbroken(delays[-1], pair.source, pair.target)
    if not varies(times):
        return UNDEFINED
    source, target = (np.nan_to_num(own).astype(int) for own in (pair.source, pair.target))
    step = target[times - 1] * size + target[times]

    def uncertainty(codes: Array) -> float:
        """Of the target's present, which is the last digit of each code, given the others."""
        if size**3 <= _MOST_CELLS:
            both = np.bincount(codes, minlength=size**3)
            return _entropy(both) - _entropy(both.reshape(-1, size).sum(axis=1))
        both, alone = (np.unique(own, return_counts=True)[1] for own in (codes, codes // size))
        return _entropy(both) - _entropy(alone)

    source *= size**2
    left = np.array([uncertainty(source[times - delay] + step) for delay in delays])
    return _scanned(uncertainty(step) - left, delays, len(times), pair.rate)


def ordinal_similarity(pair: Pair[Array], options: Ordinal) -> Estimate:
    """One minus the scaled Euclidean distance between the two distributions of patterns."""
    size = math.factorial(options.dimension)
    count = len(pair.both[0])
    if not varies(np.arange(count)):
        return UNDEFINED
    p, q = (np.bincount(own.astype(int), minlength=size) / count for own in pair.both)
    return Estimate(1 - np.sqrt(size / (size - 1) * ((p - q) ** 2).sum()), count)
