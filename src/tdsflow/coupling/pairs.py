"""Running a function of two series on every pair, without joining samples across a break."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeVar, cast

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Closed
from tdsflow.core.threads import map_threads
from tdsflow.coupling.declaration import Link, Spans, Task
from tdsflow.errors import InputError, suggest
from tdsflow.timedelay.windows import FLATNESS

LEAST_SAMPLES = 20
_WORTH_THREADS = 4000  # samples

Chosen = TypeVar("Chosen")  # a method's options
Prepared = TypeVar("Prepared")  # what a method makes of a node's series before it pairs them
Item = TypeVar("Item")
Result = TypeVar("Result")


class Options(Closed):
    """Base of an estimator's options."""

    @classmethod
    def at_rate(cls, given: dict[str, object], rate: float) -> Self:
        """Validate options for series of a rate."""
        return cls.parse(given, "parameters")


class Estimate(NamedTuple):
    """The value is NaN where there are too few samples, or a series does not vary."""

    value: float
    n_samples: int
    lag: float = np.nan


UNDEFINED = Estimate(np.nan, 0)


@dataclass(frozen=True)
class Layout:
    """A selection's bouts laid end to end, each followed by one NaN to mark the break."""

    rate: float
    bouts: Spans


@dataclass(frozen=True)
class Pair(Generic[Prepared]):
    """Two prepared series, and the other nodes by name."""

    source: Prepared
    target: Prepared
    rate: float
    others: dict[str, Array | None]  # None: it has no usable data here
    nodes: list[str]

    def given(self: "Pair[Array]", names: str | list[str]) -> list[Array]:
        """The nodes to condition on. `all` passes over dead ones; a named dead one is all NaN."""
        if names == "all":
            return [series for series in self.others.values() if series is not None]
        unknown = [name for name in names if name not in self.nodes]
        if unknown:
            name = unknown[0]
            raise InputError("parameters", f"unknown node '{name}'", suggest(name, self.nodes))
        chosen = [self.others[name] for name in names if name in self.others]
        return [np.full(len(self.source), np.nan) if s is None else s for s in chosen]

    @cached_property
    def both(self: "Pair[Array]") -> tuple[Array, Array]:
        """The samples that are valid in source and target."""
        valid = np.isfinite(self.source) & np.isfinite(self.target)
        return self.source[valid], self.target[valid]


def varies(*series: Array) -> bool:
    """Whether each has enough samples, and more spread than rounding leaves."""
    return all(len(x) >= LEAST_SAMPLES and np.ptp(x) > FLATNESS * abs(x.flat[0]) for x in series)


def standardised(values: Array) -> Array:
    """Z-scores along the last axis."""
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred / centred.std(axis=-1, keepdims=True))


def unbroken(reach: int, *series: Array) -> Array:
    """The times at which all series are valid, and have been for `reach` samples."""
    times = np.arange(len(series[0]))
    broken = np.logical_or.reduce([np.isnan(x) for x in series])
    return np.flatnonzero(times - np.maximum.accumulate(np.where(broken, times, -1)) > reach)


def past(series: Array, times: Array, first: int, count: int) -> Array:
    """Rows of a series at `first`, `first` + 1 and so on samples before each time."""
    return np.asarray(series[times - np.arange(first, first + count)[:, None]])


def in_samples(seconds: float | None, rate: float, default: int, least: int = 1) -> int:
    """A duration that an option gives in seconds."""
    if seconds is not None and round(seconds * rate) < least:
        cause = f"{seconds:g} s is under {least} samples at {rate:g} Hz"
        raise InputError("parameters", cause, "Give a longer time, or check the rate")
    return default if seconds is None else round(seconds * rate)


Prepare = Callable[[Array, Layout, Chosen], Prepared]


def pairwise(
    estimate: Callable[[Pair[Prepared], Chosen], Estimate],
    prepare: Prepare[Chosen, Prepared] | None = None,
) -> Callable[[Task, bool], Array]:
    """An estimator's `run`. Each node is prepared once, as a source and as a target.

    Without `prepare`, a pair has the series as they are.
    """

    def fill(out: Array, task: Task, spans: Spans, links: list[Link]) -> None:
        options = cast(Chosen, task.options)
        layout = layout_of(spans, task.rate)
        length = layout.bouts[-1][1] + 1

        def prepared(
            rows: list[Array | None], how: Prepare[Chosen, Prepared] | None
        ) -> list[Prepared | None]:
            if how is None:
                return cast(list[Prepared | None], rows)
            return each(
                lambda row: None if row is None else how(row, layout, options),
                rows,
                length,
                task.threads,
            )

        plain = laid_out(task.sources, spans)
        sources = targets = prepared(plain, prepare)
        if task.targets is not task.sources:
            targets = prepared(laid_out(task.targets, spans), prepare)

        def one(link: Link) -> None:
            i, j = link
            source, target = sources[i], targets[j]
            if source is not None and target is not None:
                others = {name: plain[k] for k, name in enumerate(task.nodes) if k not in link}
                pair = Pair(source, target, task.rate, others, task.nodes)
                out[:, i, j] = estimate(pair, options)

        each(one, links, length, task.threads)

    def run(task: Task, directed: bool) -> Array:
        count = len(task.nodes)
        found = np.full((3, len(task.selections), count, count), np.nan)
        links = task.links(directed)
        for index, spans in enumerate(task.selections):
            if spans:
                fill(found[:, index], task, spans, links)
        return found

    return run


def each(
    function: Callable[[Item], Result], items: list[Item], samples: int, threads: int | None
) -> list[Result]:
    """On threads, if the series have enough samples for that to pay."""
    if samples < _WORTH_THREADS or threads == 1:
        return [function(item) for item in items]
    return map_threads(function, items, threads, "coupling")


def layout_of(spans: Spans, rate: float) -> Layout:
    """Where `laid_out` puts the spans."""
    ends = np.cumsum([stop - start + 1 for start, stop in spans]).tolist()
    return Layout(rate, [(a, b - 1) for a, b in itertools.pairwise([0, *ends])])


def laid_out(values: Array, spans: Spans) -> list[Array | None]:
    """Each node's spans end to end; None for a node that is flat or missing in them."""
    gap = np.full((len(values), 1), np.nan)
    parts = [part for start, stop in spans for part in (values[:, start:stop], gap)]
    return [row if varies(row[~np.isnan(row)]) else None for row in np.hstack(parts)]
