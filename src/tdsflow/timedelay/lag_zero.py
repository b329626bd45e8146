"""Which stable windows hold a delay of about zero, as shared artefacts and conduction give too."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters

_VALUES_AT_ONCE = 2**20


def _held_delay(delays: Array, tolerance: float) -> Array:
    """By column: the median of the largest group of delays that agree, or of the first such."""
    columns = np.arange(delays.shape[1])
    agrees = (delays >= delays[:, None]) & (delays <= delays[:, None] + tolerance)
    members = agrees[agrees.sum(axis=1).argmax(axis=0), :, columns]
    group = np.sort(np.where(members, delays.T, np.inf), axis=1)
    count = members.sum(axis=1)
    return np.asarray((group[columns, (count - 1) // 2] + group[columns, count // 2]) / 2)


def at_lag_zero(delays: Array, stable: Array, starts: Array, parameters: Parameters) -> Array:
    """By link and window: whether it is stable, at a delay within `lag_zero`.

    A stable window's own delay can be the one that strays, so what counts is the delay on which
    its stability window, which begins at `starts`, agrees.
    """
    limit = parameters.lag_zero + 1e-6
    if parameters.marking != "centre":
        return np.asarray((stable == 1) & (delays >= -limit) & (delays <= limit))
    size = parameters.stability_window
    within = np.zeros(delays.shape, bool)
    places = np.flatnonzero(stable == 1)
    for some in np.array_split(places, 1 + len(places) * size**2 // _VALUES_AT_ONCE):
        links, windows = np.divmod(some, delays.shape[1])
        around = delays[links, starts[windows] + np.arange(size)[:, None]]
        within[links, windows] = np.abs(_held_delay(around, parameters.tolerance + 1e-9)) <= limit
    return within
