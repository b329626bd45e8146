"""Which stable windows hold a delay of about zero, as shared artefacts and conduction give too."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.timedelay.simd import compiled


@compiled()
def _held_delay(delays: Array, tolerance: float) -> float:
    """The median of the largest group of delays that agree; of two middle ones, their mean."""
    lowest, most = np.nan, 0
    for candidate in delays:
        agreeing = 0
        for delay in delays:
            agreeing += candidate <= delay <= candidate + tolerance
        if agreeing > most:
            lowest, most = candidate, agreeing
    return float(np.median(delays[(delays >= lowest) & (delays <= lowest + tolerance)]))


@compiled()
def _held_within(
    delays: Array, stable: Array, starts: Array, size: int, tolerance: float, limit: float
) -> Array:
    within = np.zeros(delays.shape, np.bool_)
    for link in range(len(delays)):
        for window, start in enumerate(starts):
            if stable[link, window] == 1:
                held = _held_delay(delays[link, start : start + size], tolerance)
                within[link, window] = abs(held) <= limit
    return within


def at_lag_zero(delays: Array, stable: Array, starts: Array, parameters: Parameters) -> Array:
    """By link and window: whether it is stable, at a delay within `lag_zero`.

    A stable window's own delay can be the one that strays, so what counts is the delay on which
    its stability window, which begins at `starts`, agrees.
    """
    limit = parameters.lag_zero + 1e-6
    if parameters.marking == "centre":
        size, tolerance = parameters.stability_window, parameters.tolerance + 1e-9
        return _held_within(delays, stable, starts, size, tolerance, limit)
    return np.asarray((stable == 1) & (delays >= -limit) & (delays <= limit))
