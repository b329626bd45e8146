"""The estimators that take signals, on channels too long to hold: in blocks, by their sums."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Closed
from tdsflow.coupling.declaration import Estimator, Spans, link_sizes
from tdsflow.coupling.excess import over_chance
from tdsflow.coupling.pairs import Prepare, laid_out, layout_of
from tdsflow.coupling.sums import Summed, items_of
from tdsflow.recordings.recording import Channel

_HELD = 2**22  # samples of all channels in a block
_LONGEST = 2**18  # samples of one channel in a block
_SETTLING = 30  # periods of a band's lower edge or width, whichever is longer, read around a block


class Measure(NamedTuple):
    """A method with its checked options, among them its bands."""

    estimator: Estimator
    options: Closed

    @property
    def run(self) -> Summed:
        """Every method that takes signals is one of sums."""
        return cast(Summed, self.estimator.run)


class Found(NamedTuple):
    """Each by stage, source and target."""

    value: Array
    n_samples: Array
    excess: Array


def in_blocks(
    channels: Sequence[Channel],
    bouts: Sequence[Spans],
    stages: Array,
    measures: Sequence[Measure],
    shares: Sequence[float],
) -> list[Found]:
    """Each measure on channels of one rate.

    Args:
        channels: Masked, and read as they are needed.
        bouts: The stretches of each label, which no filter or segment leaves.
        stages: By stage and label, whether the label counts for the stage.
        measures: Those that prepare their series alike share that work.
        shares: Of a turn, by which each surrogate rotates the targets within each label.
    """
    alike: dict[object, list[int]] = {}
    for index, measure in enumerate(measures):
        alike.setdefault(_preparation(measure, channels[0].rate), []).append(index)
    found = {}
    for indices in alike.values():
        group = [measures[index] for index in indices]
        by_label = [_sums(_Stream(channels, own, group[0]), group, shares) for own in bouts]
        for index, *sums in zip(indices, *by_label, strict=True):
            found[index] = _found(measures[index], np.array(sums), stages, channels[0].rate)
    return [found[index] for index in range(len(measures))]


def _bands(measure: Measure) -> tuple[tuple[float, float], ...]:
    named = (getattr(measure.options, key, None) for key in ("band", "high_band"))
    return tuple(band for band in named if band)


def _preparation(measure: Measure, rate: float) -> object:
    run = measure.run
    return run.source, run.target, _bands(measure), run.item(measure.options, rate)


@dataclass
class _Stream:
    """The items of one label's bouts, numbered through, and prepared on demand."""

    channels: Sequence[Channel]
    bouts: Spans
    measure: Measure

    def __post_init__(self) -> None:
        self.rate = self.channels[0].rate
        self.length, self.step = self.measure.run.item(self.measure.options, self.rate)
        counts = [max(0, (b - a - self.length) // self.step + 1) for a, b in self.bouts]
        self.edges = np.cumsum([0, *counts])
        self.count = int(self.edges[-1])
        slowest = min(min(low, high - low) for low, high in _bands(self.measure))
        # A segment is whole in itself, and only a filter reaches beyond its sample.
        self.margin = math.ceil(_SETTLING * self.rate / slowest) if self.length == 1 else 0

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Ranges of items within one bout each. A long bout is cut into equal parts."""
        most = max(1, min(_LONGEST, _HELD // len(self.channels)) // self.step)
        for first, last in zip(self.edges[:-1], self.edges[1:], strict=True):
            cuts = np.linspace(first, last, math.ceil((last - first) / most) + 1).round()
            yield from zip(map(int, cuts[:-1]), map(int, cuts[1:]), strict=True)

    def read(self, prepare: Prepare[Any, Array], start: int, count: int) -> Array:
        """By channel and item. After the last item comes the first."""
        parts = []
        while count:
            start %= self.count
            bout = int(np.searchsorted(self.edges, start, "right")) - 1
            taken = min(count, int(self.edges[bout + 1]) - start)
            parts.append(self._of_bout(prepare, bout, start - int(self.edges[bout]), taken))
            start, count = start + taken, count - taken
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def _of_bout(self, prepare: Prepare[Any, Array], bout: int, skipped: int, count: int) -> Array:
        begin, end = self.bouts[bout]
        start = begin + skipped * self.step
        first = max(begin, start - self.margin)
        last = min(end, start + (count - 1) * self.step + self.length + self.margin)
        whole = [(0, last - first)]

        def of(channel: Channel) -> Array:
            values = channel.read(first, last)
            values = np.pad(values, (0, last - first - len(values)), constant_values=np.nan)
            rows, layout = laid_out(values[None], whole), layout_of(whole, self.rate)
            items = items_of(rows, prepare, layout, self.measure.options, 1)[0]
            return items[..., start - first : start - first + count].copy()

        return np.array([of(channel) for channel in self.channels])


def _sums(stream: _Stream, group: list[Measure], shares: Sequence[float]) -> list[Array]:
    """For each measure: its sums as they are, and then for each surrogate."""
    run = group[0].run
    shifts = [0, *(max(1, min(round(s * stream.count), stream.count - 1)) for s in shares)]

    def added(x: Array, y: Array) -> list[Array]:
        @cache  # such as plv and iplv, which differ only in what they make of their sums
        def once(add: Callable[..., Array], options: str) -> Array:
            own = next(m for m in group if (m.run.add, repr(m.options)) == (add, options))
            return own.run.sums(x, y, own.options, stream.rate, 1)

        return [once(measure.run.add, repr(measure.options)) for measure in group]

    nothing = _Stream(stream.channels, [(0, stream.length)], group[0])
    x, y = (nothing.read(how, 0, 1) * np.nan for how in (run.source, run.target or run.source))
    totals = [np.array([own] * len(shifts)) for own in added(x, y)]
    for start, stop in stream.blocks():
        x = stream.read(run.source, start, stop - start)
        for number, shift in enumerate(shifts):
            y = x
            if shift or run.target:
                y = stream.read(run.target or run.source, start + shift, stop - start)
            for total, own in zip(totals, added(x, y), strict=True):
                total[number] += own
    return totals


def _found(measure: Measure, sums: Array, stages: Array, rate: float) -> Found:
    """`sums` is by label and surrogate. A channel with itself counts only across two bands."""
    estimator = measure.estimator
    results = np.array(
        [
            [measure.run.result(own, measure.options, rate) for own in sums[labels].sum(axis=0)]
            for labels in stages
        ]
    )
    count = results.shape[-1]
    if not estimator.is_directed(measure.options):
        rows, columns = np.triu_indices(count, 1)
        results[..., columns, rows] = results[..., rows, columns]
    if len(_bands(measure)) == 1:
        results[..., np.arange(count), np.arange(count)] = np.nan
    values, n_samples = results.transpose(2, 1, 0, 3, 4)
    sizes = link_sizes(values, estimator.signed, estimator.centre)
    excess = over_chance(estimator, sizes[0], sizes[1:])
    return Found(values[0], np.nan_to_num(n_samples[0]), excess)
