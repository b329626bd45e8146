"""The time on which each verdict rests, and whether a scored event lies in it."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters

_INSTANT = 1e-3  # seconds; the length given to an event that has none


def nearest_verdicts(n_windows: int, parameters: Parameters) -> Array:
    """For each window, the start of the stability window whose verdict it takes."""
    size = parameters.stability_window
    step = parameters.stability_step
    last = (n_windows - size) // step
    if parameters.drop_last_verdict:
        last -= 1
    centred = (np.arange(n_windows) - size // 2 + (step - 1) // 2) // step
    return np.clip(centred, 0, max(0, last)) * step


def verdict_reach(starts: Array, length: float, parameters: Parameters) -> tuple[Array, Array]:
    """For each window, the start and end in seconds of all windows that bear on its verdict."""
    own = np.arange(len(starts))
    further = parameters.stability_window - 1
    first = nearest_verdicts(len(starts), parameters)
    last = first + further
    if parameters.marking == "agreeing":  # any stability window that holds it can mark it
        first, last = np.minimum(first, own - further), np.maximum(last, own + further)
    begins = starts.take(np.minimum(first, own), mode="clip")
    return begins, starts.take(np.maximum(last, own), mode="clip") + length


def touched(begins: Array, ends: Array, onsets: Array, durations: Array) -> Array:
    """Whether each span shares any time with an event. Events may overlap each other."""
    begun = np.searchsorted(np.sort(onsets), ends, "left")
    over = np.searchsorted(np.sort(onsets + np.maximum(durations, _INSTANT)), begins, "right")
    return np.asarray(begun > over)
