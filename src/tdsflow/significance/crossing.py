"""Verdicts between a source at one time and a target at another, both unbroken."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.timedelay.delays import best_lags
from tdsflow.timedelay.stability import verdicts
from tdsflow.timedelay.windows import Windows


@dataclass(frozen=True)
class Crossing:
    """Pairs of windows, in runs along which both sides move on one window at a time.

    A verdict rests on the windows around it. Each side takes those from its own recording's true
    order, so no rhythm has its phase cut, whichever windows are paired.
    """

    source_windows: Array
    target_windows: Array
    centres: Array  # for each verdict asked for, its place in the runs

    @classmethod
    def around(cls, own: Array, partners: Array, margin: int) -> "Crossing":
        """The pairs within `margin` of each window in `own` and its partner, each pair once."""
        width = own.max(initial=0) + 2 * margin + 1
        keys = (partners - own) * width + own + margin
        needed = np.unique(np.unique(keys)[:, None] + np.arange(-margin, margin + 1))
        offsets, windows = np.divmod(needed, width)
        return cls(windows - margin, windows - margin + offsets, np.searchsorted(needed, keys))

    def delays(
        self,
        sources: tuple[Array, Windows],
        targets: tuple[Array, Windows],
        pairs: Array,
        parameters: Parameters,
        threads: int | None = 1,
    ) -> Array:
        """By link and pair of windows; NaN beyond the end of either recording."""
        source_values, source_layout = sources
        target_values, target_layout = targets
        source_starts = source_layout.starts.take(self.source_windows, mode="clip")
        target_starts = target_layout.starts.take(self.target_windows, mode="clip")
        windows = replace(source_layout, starts=source_starts)
        delays, _ = best_lags(
            source_values,
            target_values,
            pairs,
            windows,
            parameters,
            threads,
            target_starts=target_starts,
        )
        delays[:, _outside(self.source_windows, source_layout)] = np.nan
        delays[:, _outside(self.target_windows, target_layout)] = np.nan
        return delays

    def verdicts(self, delays: Array, parameters: Parameters, threads: int | None = 1) -> Array:
        """By link, the verdicts asked for. Each is judged by itself, whatever `stability_step`."""
        each = parameters.model_copy(update={"stability_step": 1, "drop_last_verdict": False})
        return np.asarray(verdicts(delays, each, threads)[:, self.centres])


def _outside(chosen: Array, windows: Windows) -> Array:
    return (chosen < 0) | (chosen >= len(windows.starts))


def margin_of(parameters: Parameters) -> int:
    """How many windows on each side can bear on a verdict."""
    size = parameters.stability_window
    return size - 1 if parameters.marking == "agreeing" else size // 2


def stage_spans(labels: Array, parameters: Parameters) -> Array:
    """A row for each window: the stages over which its verdict reaches."""
    size = parameters.stability_window
    overhang = math.ceil(parameters.window / parameters.step) - 1
    padded = np.pad(labels, (size // 2, (size - 1) // 2 + overhang), "edge")
    return sliding_window_view(padded, size + overhang)


def rotations(classes: Array, count: int) -> Array:
    """`count` orders of the items, each rotated within every class. The first changes nothing."""
    order = np.argsort(classes, kind="stable")
    _, first, sizes = np.unique(classes[order], return_index=True, return_counts=True)
    start = np.repeat(first, sizes)
    size = np.repeat(sizes, sizes)
    shifts = np.arange(count)[:, None] * size // count
    rotated = np.empty((count, len(classes)), int)
    rotated[:, order] = order[start + (np.arange(len(order)) - start + shifts) % size]
    return rotated
