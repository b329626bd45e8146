"""Respiratory sinus arrhythmia, whichever way up the breathing sensor is and whatever it senses."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.descriptors.breathing_channel import Stretch

_AFTER = 0.75  # s by which each half of a breath is prolonged, as in NeuroKit2
_LEAST_VARIANCE = 0.1  # of the phase's cosine and sine in any direction; 0.5 if beats fall anywhere


def fitted_wave(stretches: list[Stretch]) -> tuple[float, float] | None:
    """The sinusoid of the breathing's phase that fits the intervals best.

    Returns its swing from trough to crest in ms, and the phase of its crest in breaths. There is
    none if the beats meet too few phases to show it, as at two to a breath.
    """
    rows = []
    for stretch in stretches:
        angle = 2 * np.pi * stretch.phase_at((stretch.beats[1:] + stretch.beats[:-1]) / 2)
        own = np.column_stack([np.cos(angle), np.sin(angle), 1000 * np.diff(stretch.beats)])
        rows.append(own - own.mean(axis=0))
    moments = np.cov(np.concatenate(rows).T)
    if np.linalg.eigvalsh(moments[:2, :2])[0] < _LEAST_VARIANCE:
        return None
    cosine, sine = np.linalg.solve(moments[:2, :2], moments[:2, 2])
    return 2 * float(np.hypot(cosine, sine)), float(np.arctan2(sine, cosine) / (2 * np.pi))


def breath_turns(stretch: Stretch, crest: float) -> Array:
    """The times at which the fitted wave's longest interval ends, its shortest, and so on."""
    phase = np.maximum.accumulate(stretch.phase) - crest
    halves = np.arange(2 * np.ceil(phase[0]), 2 * np.floor(phase[-1]) + 1) / 2
    middles = np.interp(halves, phase, stretch.times)
    return np.asarray(middles + np.diff(stretch.beats).mean() / 2)


def peak_to_trough(beats: Array, turns: Array) -> Array:
    """For each breath, the longest interval of breathing out less the shortest of breathing in.

    In ms, and 0 if that is negative. `turns` are the starts of breathing in and out by turns, from
    one of breathing in to another. A breath with no whole interval in either half is NaN.
    """
    if len(turns) < 3:
        return np.empty(0)
    intervals = 1000 * np.diff(beats)
    first = np.searchsorted(beats, turns[:-1])
    stop = np.searchsorted(beats, turns[1:] + _AFTER) - 1
    places = first[:, None] + np.arange(max(1, (stop - first).max()))
    halves = np.where(places < stop[:, None], intervals.take(places, mode="clip"), np.nan)
    swings = np.fmax.reduce(halves[1::2], axis=1) - np.fmin.reduce(halves[::2], axis=1)
    return np.asarray(np.maximum(swings, 0))
