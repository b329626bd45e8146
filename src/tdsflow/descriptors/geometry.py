"""Fractal scaling, the divergence of trajectories, and recurrence."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from tdsflow.arrays import Array
from tdsflow.descriptors.stretches import DescriptorOptions, Stretches, Values

_BOXES = {"dfa_alpha1": (4, 6, 8, 11, 16), "dfa_alpha2": (16, 23, 32, 45, 64)}
_LEAST_BOXES = 4
_HIGUCHI_STEPS = range(1, 11)
_CHUNK = 200  # values; recurrence depends on the length, so every stage is cut alike
_RADIUS = 0.5  # SDs
_FOLLOWED = 5  # steps along which neighbouring trajectories are followed
_SEPARATION = 10  # steps; closer points lie on the same trajectory
_FLOOR = 0.01  # SDs


def _slope(sizes: object, values: list[float]) -> float:
    return (
        float(np.polyfit(np.log(np.array(sizes)), np.log(values), 1)[0])
        if min(values) > 1e-12
        else np.nan
    )


def dfa(series: Stretches, options: DescriptorOptions) -> Values:
    """Exponents of linear detrended fluctuation analysis, from boxes that do not overlap."""
    from scipy.signal import detrend

    found = {}
    for name, sizes in _BOXES.items():
        boxes = [series.templates(size, size) for size in sizes]
        if len(boxes[-1]) >= _LEAST_BOXES:
            found[name] = _slope(sizes, [detrend(own.cumsum(axis=1)).std() for own in boxes])
    return found


def higuchi(series: Stretches, options: DescriptorOptions) -> Values:
    """Higuchi's fractal dimension: how the curve's length falls with the step."""
    rows = [series.templates(step + 1) for step in _HIGUCHI_STEPS]
    if not len(rows[-1]):
        return {}
    lengths = [np.abs(own[:, -1] - own[:, 0]).mean() / (own.shape[1] - 1) ** 2 for own in rows]
    return {"higuchi_dimension": -_slope(_HIGUCHI_STEPS, lengths)}


def _over_chunks(series: Stretches, measure: Callable[[Array], Values]) -> Values:
    """The mean over the chunks that vary."""
    chunks = [chunk for chunk in series.templates(_CHUNK, _CHUNK) if np.ptp(chunk) > 0]
    return dict(pd.DataFrame([measure((c - c.mean()) / c.std()) for c in chunks]).mean())


def lyapunov(series: Stretches, options: DescriptorOptions) -> Values:
    """Rosenstein's largest exponent, per sample, in two dimensions. Noise has a positive one too.

    Distances have a floor. Beat intervals come in steps of one sample, and the rounding residue
    between equal ones would otherwise pass for an explosive divergence, as it does in NeuroKit2.
    """
    from scipy.spatial.distance import cdist

    def exponent(chunk: Array) -> Values:
        points = Stretches([chunk]).templates(2)
        apart, starts = cdist(points, points), np.arange(len(points) - _FOLLOWED + 1)
        near = apart[np.ix_(starts, starts)]
        near[(near < _FLOOR) | (np.abs(starts[:, None] - starts) <= _SEPARATION)] = np.inf
        own = starts[np.isfinite(near.min(axis=1))]
        if not len(own):
            return {}
        steps = np.arange(_FOLLOWED)
        paths = apart[own[:, None] + steps, near.argmin(axis=1)[own, None] + steps]
        return {"lyapunov": np.polyfit(steps, np.log(np.maximum(paths, _FLOOR)).mean(axis=0), 1)[0]}

    return _over_chunks(series, exponent)


def recurrence(series: Stretches, options: DescriptorOptions) -> Values:
    """Of points in three dimensions that lie within half an SD, with lines of two or more."""
    from neurokit2 import complexity_rqa

    def quantified(chunk: Array) -> Values:
        found = complexity_rqa(chunk, tolerance=_RADIUS)[0].iloc[0]
        return {
            "recurrence_rate": found["RecurrenceRate"],
            "determinism": found["Determinism"],
            "laminarity": found["Laminarity"],
        }

    return _over_chunks(series, quantified)
