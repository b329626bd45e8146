"""Finding flat, clipped and missing stretches. No rule depends on the unit or the offset."""

from dataclasses import dataclass, replace

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.recordings.recording import Channel

BLOCK = 2**20  # samples in memory at a time
BATCH = 2**16  # samples worked on at a time, so that all passes find them in the processor's cache

_FLAT = 1e-3  # of the channel's median range
_CLIPPED = 0.1  # share of a cell's samples that rest on its extremes
_COARSE = 64  # a cell that spans fewer quantisation steps rests on its extremes by chance


@dataclass(frozen=True)
class Quality:
    """A verdict on each cell: a stretch of `cell` samples."""

    cell: int
    missing: Array  # the share of its samples
    flat: Array
    clipped: Array

    @property
    def unusable(self) -> Array:
        """Flat and clipped cells, and their neighbours, in which such a stretch starts or ends."""
        return np.asarray(np.convolve(self.flat | self.clipped, np.ones(3))[1:-1] > 0)


def assess(channel: Channel, seconds: float = 1.0, *, clipping: bool = True) -> Quality:
    """Judge a channel in cells of `seconds`, or of eight samples if that is longer."""
    cell = max(8, round(seconds * channel.rate))
    size = cell * max(1, BLOCK // cell)
    parts = []
    for start in range(0, channel.n_samples, size):
        values = channel.read(start, start + size)
        if len(values) % cell:  # the last cell borrows from the one before, so as to be whole
            last = channel.read(max(0, channel.n_samples - cell))
            values = np.append(values[: len(values) // cell * cell], np.resize(last, cell))
        batches = np.array_split(values.reshape(-1, cell), max(1, len(values) // max(cell, BATCH)))
        parts += [_summarise(cells, clipping) for cells in batches]
    low, high, missing, resting, step = (
        np.concatenate(column) for column in zip(*parts, strict=True)
    )
    spread = high - low
    moving = spread > 1e-12 * np.maximum(np.abs(low), np.abs(high))
    if not moving.any():
        return Quality(cell, missing, ~np.isnan(spread), moving)
    flat = ~np.isnan(spread) & (~moving | (spread <= _FLAT * np.median(spread[moving])))
    top, bottom = np.nanmax(high), np.nanmin(low)
    span = np.where((high == top) | (low == bottom), top - bottom, spread)
    fine = span >= (_COARSE - 0.5) * step.min()
    return Quality(cell, missing, flat, (resting >= _CLIPPED) & fine & ~flat)


def _summarise(cells: Array, clipping: bool) -> tuple[Array, ...]:
    """Per cell: its extremes, the shares of samples missing and at those, its smallest step."""
    low, high = cells.min(axis=1), cells.max(axis=1)
    missing = np.isnan(cells).mean(axis=1) if np.isnan(low).any() else np.zeros(len(cells))
    if not clipping:
        return low, high, missing, np.zeros(len(cells)), np.ones(len(cells))
    changes = np.abs(np.diff(cells, axis=1))
    still = np.flatnonzero(changes == 0)
    rows, columns = np.divmod(still, changes.shape[1])
    held = cells[rows, columns]
    resting = np.bincount(rows[(held == low[rows]) | (held == high[rows])], minlength=len(cells))
    # Two equal samples straddle the top of any clean sine, so it takes more than those.
    resting[resting <= 2] = 0
    changes.put(still, np.inf)
    step = np.fmin.reduce(changes, axis=1, initial=np.inf)
    return low, high, missing, resting / cells.shape[1], step


def masked(channel: Channel, quality: Quality) -> Channel:
    """The channel with NaN in its unusable stretches."""
    unusable, cell = quality.unusable, quality.cell
    if not unusable.any():
        return channel

    def load(start: int, stop: int) -> Array:
        values = channel.load(start, stop)
        first = start // cell
        for a, b in runs(unusable[first : -(-stop // cell)]):
            values[max(0, (first + a) * cell - start) : (first + b) * cell - start] = np.nan
        return values

    return replace(channel, load=load)
