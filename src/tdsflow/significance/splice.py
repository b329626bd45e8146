"""Rotating the bouts of a stage without cutting the phase of a rhythm.

Two rhythms jump alike at a break, since as much time passes for both. A plain rotation moves one
series' jumps away from its partner's, and so makes chance links too weak. Here the jumps are cut
out before the rotation, and put back where they were.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array, runs

_MATCHED = 20  # samples that must look alike on both sides of a joint
_LEAST_MATCHED = 5
_LONGEST_PERIOD = 90  # samples
_LEAST_RISE = 0.3  # of the autocorrelation after a trough, for a series to have a rhythm


class Splice(NamedTuple):
    """One node in one stage, as a ring of values without jumps."""

    node: int
    times: Array
    ring: Array
    places: Array  # where in the ring each time is read

    def rotated(self, share: float) -> Array:
        """The values at `times`, once the ring is turned by a share."""
        return np.take(self.ring, self.places - round(share * len(self.ring)), mode="wrap")


def splices(values: Array, usable: Array, stages: Array) -> list[Splice]:
    """One for each node and stage that has a rhythm."""
    found = []
    for stage in np.unique(stages):
        for node, series in enumerate(values):
            own = usable[node] & (stages == stage)
            if own.sum() > _LONGEST_PERIOD and _has_rhythm(series[own]):
                bouts = [series[start:stop] for start, stop in runs(own)]
                ring, places = _ring(bouts)
                found.append(Splice(node, np.flatnonzero(own), ring, places))
    return found


def _has_rhythm(values: Array) -> bool:
    from scipy.signal import correlate

    centred = values - values.mean()
    by_lag = correlate(np.pad(centred, (0, _LONGEST_PERIOD)), centred, "valid")
    rise = by_lag - np.minimum.accumulate(by_lag)
    return bool(rise.max() > _LEAST_RISE * by_lag[0])


def _ring(bouts: list[Array]) -> tuple[Array, Array]:
    """Each bout overlaps the one before it, and the first overlaps the last."""
    line = np.empty(sum(map(len, bouts)))
    places = []
    length = 0
    for bout in bouts:
        start = length - _overlap(line[:length], bout)
        places.append(start + np.arange(len(bout)))
        line[length : start + len(bout)] = bout[length - start :]
        length = start + len(bout)
    closing = _overlap(line[:length], line[: length // 2])
    return line[closing:length], np.concatenate(places) - closing


def _overlap(before: Array, bout: Array) -> int:
    """How many samples of a bout to skip, so that the rest best continues what comes before."""
    matched = min(_MATCHED, len(before), len(bout) // 3)
    if matched < _LEAST_MATCHED:
        return 0
    candidates = sliding_window_view(bout[: matched + _LONGEST_PERIOD], matched)
    misfit = ((candidates - before[-matched:]) ** 2).sum(axis=1)
    return matched + int(misfit.argmin())
