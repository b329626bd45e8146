"""Estimators whose value follows from sums over time, so that a night can be taken in parts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.declaration import Spans, Task
from tdsflow.coupling.pairs import Layout, Prepare, each, laid_out, layout_of

_BATCH = 2**13  # values of a node that are summed at a time, so that they stay in the cache


def _single_samples(options: object, rate: float) -> tuple[int, int]:
    return 1, 1


@dataclass(frozen=True)
class Summed:
    """An estimator's `run`, for all pairs at once.

    Each series is prepared into items along its last axis, which are NaN where it has none.
    """

    add: Callable[[Array, Array, Any, float], Array]
    """Sums over the items of all sources and all targets, given the options and the rate."""
    finish: Callable[[Array], tuple[Array, Array]]
    """From those sums, the value and the items behind it, by source and target."""
    source: Prepare[Any, Array]
    target: Prepare[Any, Array] | None = None
    item: Callable[[Any, float], tuple[int, int]] = _single_samples
    """The samples in an item, and those from one to the next."""
    in_batches: bool = True
    """Whether the items can be summed in any groups."""

    def sums(self, x: Array, y: Array, options: object, rate: float, threads: int | None) -> Array:
        """`add`, with little memory."""
        count = max(1, x.shape[-1])
        size = max(1, _BATCH // int(np.prod(x.shape[1:-1]))) if self.in_batches else count

        def batch(start: int) -> Array:
            part = slice(start, start + size)
            return self.add(x[..., part], y[..., part], options, rate)

        starts, total = list(range(0, count, size)), np.array(0.0)
        for first in range(0, len(starts), 16):
            total = sum(each(batch, starts[first : first + 16], count, threads), total)
        return total

    def result(self, sums: Array, options: object, rate: float) -> tuple[Array, Array]:
        """The value and the samples behind it, by source and target."""
        with np.errstate(divide="ignore", invalid="ignore"):  # where there are no items
            values, items = self.finish(sums)
        length, step = self.item(options, rate)
        return values, np.where(np.isnan(values), 0, (items - 1) * step + length)

    def __call__(self, task: Task, directed: bool) -> Array:
        """Value, samples used and lag, by selection, source and target."""
        count = len(task.nodes)
        found = np.full((3, len(task.selections), count, count), np.nan)
        for index, spans in enumerate(task.selections):
            if spans:
                found[:2, index] = self.result(self._of(task, spans), task.options, task.rate)
        found[..., np.arange(count), np.arange(count)] = np.nan
        return found

    def _of(self, task: Task, spans: Spans) -> Array:
        layout = layout_of(spans, task.rate)
        items = partial(items_of, layout=layout, options=task.options, threads=task.threads)
        x = y = items(laid_out(task.sources, spans), self.source)
        if task.targets is not task.sources or self.target:
            y = items(laid_out(task.targets, spans), self.target or self.source)
        return self.sums(x, y, task.options, task.rate, task.threads)


def items_of(
    rows: list[Array | None],
    prepare: Prepare[Any, Array],
    layout: Layout,
    options: object,
    threads: int | None,
) -> Array:
    """By node and item. A node without usable data is prepared as one that is all missing."""
    length = layout.bouts[-1][1] + 1

    def one(row: Array | None) -> Array:
        return prepare(np.full(length, np.nan) if row is None else row, layout, options)

    return np.array(each(one, rows, length, threads))


def zeroed(items: Array) -> tuple[Array, Array]:
    """With 0 for what is missing, which then drops out of sums; and 1 where there is a value."""
    missing = np.isnan(items)
    return np.where(missing, 0, items), (~missing).astype(float)


def products(sources: list[Array], targets: list[Array]) -> Array:
    """Sums of products, by the source's term, the target's term, source and target."""
    sums = np.vstack(sources) @ np.vstack(targets).T
    return np.asarray(sums.reshape(len(sources), len(sources[0]), len(targets), -1).swapaxes(1, 2))
