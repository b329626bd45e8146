"""Surrogates that keep time: the whole night is rotated, so a rhythm keeps its phase in a break."""

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.timedelay.windows import FLATNESS


def spread_shares(count: int, seed: int) -> Array:
    """Rotations, as shares of a turn: one at random from each of `count` equal arcs.

    One more arc, around no rotation, belongs to the data. Many surrogates thus come close to the
    data and tie with them, so p cannot fall below what the independent shifts can show.
    """
    within_arc = np.random.default_rng(seed).uniform(-0.5, 0.5, count)
    return np.asarray((np.arange(1, count + 1) + within_arc) / (count + 1))


class NightShift:
    """Rotates each node's z-scores within stages, and restores each stage's level and spread.

    A brief gap travels with the series. One of `long_gap` samples or more stays, or a night that
    is half missing would share no samples with its surrogate. So does a stage that is flat.
    """

    def __init__(self, values: Array, stages: Array, long_gap: int) -> None:
        self._values = values
        self._level = np.zeros(values.shape)
        self._spread = np.zeros(values.shape)
        self._places: list[Array] = []
        self._scores: list[Array] = []
        members = [stages == stage for stage in np.unique(stages)]
        for series, level, spread in zip(values, self._level, self._spread, strict=True):
            valid = np.isfinite(series)
            for member in members:
                own = series[member & valid]
                if len(own) and np.ptp(own) > FLATNESS * abs(own[0]):
                    level[member], spread[member] = own.mean(), own.std()
            moves = spread > 0
            for start, stop in runs(~valid):
                if stop - start >= long_gap:
                    moves[start:stop] = False
            self._places.append(np.flatnonzero(moves))
            self._scores.append((series[moves] - level[moves]) / spread[moves])

    def rotated(self, share: float) -> Array:
        """All nodes, each rotated by a share of its length."""
        result = self._values.copy()
        for node, (places, scores) in enumerate(zip(self._places, self._scores, strict=True)):
            moved = np.roll(scores, round(share * len(scores)))
            result[node, places] = self._level[node, places] + self._spread[node, places] * moved
        return result
