"""Episodes in which n beats keep their places in m breaths, after Bartsch et al. (2007).

Our details are in `docs/heart-and-breathing.md`, with what could not be checked against the paper.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.coupling.estimators.temporal_orders import RATE
from tdsflow.descriptors.breathing_channel import Stretch
from tdsflow.descriptors.cardio_options import HeartAndBreathing

_MOST_BEATS = 15  # to a breath; with more, there is hardly any breathing


class Episode(NamedTuple):
    """From and to a time in s, n beats fall in every m breaths."""

    start: float
    end: float
    n: int
    m: int


class Screen:
    """A stage's beats, of which those with a whole window around them are judged."""

    def __init__(self, stretches: list[Stretch], options: HeartAndBreathing) -> None:
        self.options = options
        self.stretches: list[Stretch] = []
        half, count = options.window / 2, 0
        windows = [np.empty((4, 0), int)]
        for stretch in stretches:
            beats = stretch.beats
            judged = np.flatnonzero((beats >= beats[0] + half) & (beats <= beats[-1] - half))
            # Time in which no episode could be found must not count as time without one.
            if len(judged) < 2 or np.ptp(beats[judged]) < options.shortest_episode:
                continue
            first = np.searchsorted(beats, beats[judged] - half)
            stop = np.searchsorted(beats, beats[judged] + half, "right")
            owner = np.full(len(judged), len(self.stretches))
            windows.append(np.array([count + judged, count + first, count + stop, owner]))
            self.stretches.append(stretch)
            count += len(beats)
        self.judged, self.first, self.stop, owner = np.concatenate(windows, axis=1)
        self.beats = np.concatenate([np.empty(0), *(s.beats for s in self.stretches)])
        self.times = self.beats[self.judged]
        self.joined = np.diff(owner) == 0  # whether a judged beat and the next share a stretch

    @property
    def seconds(self) -> float:
        """The time that is judged."""
        return float(np.diff(self.times)[self.joined].sum())

    def phases(self) -> Array:
        """That of the breathing at each beat, in breaths."""
        return np.concatenate([np.empty(0), *(s.phase_at(s.beats) for s in self.stretches)])

    def shifted_phases(self) -> Iterator[Array]:
        """The same with the stage's breathing laid end to end in a ring, and turned.

        Each rhythm stays as regular as it was. Random Fourier phases would make the breathing less
        so, and two steady rhythms would then beat their surrogates without any coupling.
        """
        steps = np.concatenate([np.diff(s.phase) for s in self.stretches])
        ring = np.cumsum(np.concatenate([[0], steps, steps]))
        samples = np.arange(len(ring), dtype=float)
        starts = np.cumsum([0] + [len(s.phase) - 1 for s in self.stretches[:-1]])
        places = np.concatenate(
            [a + (s.beats - s.times[0]) * RATE for a, s in zip(starts, self.stretches, strict=True)]
        )
        least = min(self.options.window * RATE, len(steps) / 2)
        for shift in np.linspace(least, len(steps) - least, self.options.surrogates + 2)[1:-1]:
            yield np.interp(places + shift, samples, ring)

    def episodes(self, phases: Array) -> list[Episode]:
        """In the order of time. Those of different ratios may overlap."""
        breaths = phases[self.stop - 1] - phases[self.first]
        per_breath = (self.stop - 1 - self.first) / np.maximum(breaths, 1e-9)
        found = []
        for m in range(1, self.options.most_breaths + 1):
            nearest = np.rint(m * per_breath).astype(np.int64)
            # Each line needs two points. 1:1 is the heart's own ripple in the breathing channel.
            possible = (2 * nearest <= self.stop - self.first) & (nearest > m)
            possible &= (nearest <= _MOST_BEATS * m) & (np.gcd(nearest, m) == 1)
            for n in np.unique(nearest[possible]).tolist():
                level = possible & (nearest == n)
                spread = _spread(phases, self.first[level], self.stop[level], n, m)
                level[level] = spread < m / (n * self.options.strictness)
                for first, last in runs(level[:-1] & level[1:] & self.joined):
                    start, end = self.times[[first, last]].tolist()
                    if end - start >= self.options.shortest_episode:
                        found.append(Episode(start, end, n, m))
        return sorted(found)

    def percent(self, episodes: list[Episode]) -> float:
        """The share of the judged time that lies in any of the episodes."""
        covered, reached = 0.0, -np.inf
        for episode in episodes:
            covered += max(0, episode.end - max(episode.start, reached))
            reached = max(reached, episode.end)
        return 100 * covered / self.seconds


def _spread(phases: Array, first: Array, stop: Array, n: int, m: int) -> Array:
    """For each window of beats, the mean SD of the synchrogram's n lines, in breaths.

    A line is every n-th beat, less m breaths for each. Nothing is wrapped, so a line that lies on
    the synchrogram's edge is as good as any other.
    """
    rounds = np.arange(-(-(stop - first).max() // n))[:, None, None]
    beats = first + np.arange(n)[:, None] + n * rounds  # (round, line, window)
    inside = beats < stop
    points = (phases.take(beats, mode="clip") - phases[beats[0]] - m * rounds) * inside
    count = inside.sum(axis=0)
    squares = (points**2).sum(axis=0) - points.sum(axis=0) ** 2 / count
    return np.asarray(np.sqrt(np.maximum(squares, 0) / (count - 1)).mean(axis=0))
