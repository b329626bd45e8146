"""Fractal scaling, the divergence of trajectories, false neighbours, and recurrence."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array
from tdsflow.descriptors.chunks import mean_over_chunks, standard_chunks
from tdsflow.descriptors.stretches import (
    SLACK,
    DescriptorOptions,
    Estimate,
    Estimates,
    Stretches,
    counted,
    lacking,
)
from tdsflow.timedelay.simd import compiled

_BOXES = {"dfa_alpha1": (4, 6, 8, 11, 16), "dfa_alpha2": (16, 23, 32, 45, 64)}
_LEAST_BOXES = 4
_HIGUCHI_STEPS = range(1, 11)
_RADIUS = 0.5  # SDs
_RECURRENCE = ("recurrence_rate", "determinism", "laminarity")
_FOLLOWED = 5  # steps along which neighbouring trajectories are followed
_SEPARATION = 10  # steps; closer points lie on the same trajectory
_FLOOR = 0.01  # SDs
_EMBEDDINGS = range(1, 5)
_LEAP = 15  # the factor by which one more dimension may part true neighbours
_FAR = 2  # SDs; no true neighbour is further


def _slope(sizes: Sequence[int], values: list[float]) -> float:
    """On logarithmic axes; undefined if a value is no more than rounding leaves."""
    if min(values) <= 1e-12:
        return np.nan
    return float(np.polyfit(np.log(sizes), np.log(values), 1)[0])


def _about_lines(rows: Array) -> Array:
    """What each row's least-squares line leaves. SciPy's `detrend` is much slower."""
    times = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    centred = rows - rows.mean(axis=1, keepdims=True)
    return np.asarray(centred - np.outer(centred @ times / (times @ times), times))


def dfa(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Exponents of linear detrended fluctuation analysis, from boxes that do not overlap."""
    found = lacking(*_BOXES)
    for name, sizes in _BOXES.items():
        boxes = [series.templates(size, size) for size in sizes]
        largest = boxes[-1]
        if len(largest) >= _LEAST_BOXES:
            fluctuations = [_about_lines(own.cumsum(axis=1)).std() for own in boxes]
            found[name] = Estimate(_slope(sizes, fluctuations), largest.size)
    return found


def higuchi(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Higuchi's fractal dimension: how the curve's length falls with the step."""
    longest = _HIGUCHI_STEPS[-1]
    # In a stretch under twice the step, the values in the middle have no partner.
    used = sum(min(len(part), 2 * max(len(part) - longest, 0)) for part in series.parts)
    if not used:
        return lacking("higuchi_dimension")
    lengths = []
    for step in _HIGUCHI_STEPS:
        changes = np.concatenate([part[step:] - part[:-step] for part in series.parts])
        lengths.append(np.abs(changes).mean() / step**2)
    return counted(used, higuchi_dimension=-_slope(_HIGUCHI_STEPS, lengths))


@compiled()
def _nearest(chunk: Array, dimension: int, count: int, least: float) -> Array:
    """For each of the first `count` points, its nearest on another trajectory, or -1.

    Points nearer than `least` are passed over. Of those that are equally near, the first is taken.
    """
    found, squares = np.full(count, -1), np.empty(count)
    for i in range(count):
        squares[:] = 0
        for axis in range(dimension):
            own, others = chunk[i + axis], chunk[axis:]
            for j in range(count):
                squares[j] += (others[j] - own) ** 2
        squares[max(i - _SEPARATION, 0) : i + _SEPARATION + 1] = np.inf
        smallest = np.inf
        for j in range(count):
            if least**2 <= squares[j] < smallest:
                smallest = squares[j]
        if smallest < np.inf:
            limit = (np.sqrt(smallest) + SLACK) ** 2
            for j in range(count):
                if least**2 <= squares[j] <= limit:
                    found[i] = j
                    break
    return found


def lyapunov(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Rosenstein's largest exponent, per sample, in two dimensions. Noise has a positive one too.

    Distances have a floor. Beat intervals come in steps of one sample, and the rounding residue
    between equal ones would otherwise pass for an explosive divergence, as it does in NeuroKit2.
    """
    return {"lyapunov": mean_over_chunks([_exponent(chunk) for chunk in standard_chunks(series)])}


def _exponent(chunk: Array) -> float:
    """Undefined if no point has a neighbour on another trajectory."""
    neighbours = _nearest(chunk, 2, len(chunk) - _FOLLOWED, _FLOOR - SLACK)
    own = np.flatnonzero(neighbours >= 0)
    if not len(own):
        return np.nan
    ahead = sliding_window_view(chunk, _FOLLOWED + 1)
    squares = (ahead[own] - ahead[neighbours[own]]) ** 2
    paths = np.sqrt(squares[:, :-1] + squares[:, 1:])
    divergence = np.log(np.maximum(paths, _FLOOR)).mean(axis=0)
    steps = np.arange(_FOLLOWED) - (_FOLLOWED - 1) / 2
    return float(divergence @ steps / (steps @ steps))


def false_neighbours(series: Stretches, options: DescriptorOptions) -> Estimates:
    """In each dimension, the share of nearest neighbours that one more parts (Kennel 1992)."""
    chunks = standard_chunks(series)
    return {
        f"false_neighbours_{dimension}": mean_over_chunks(_false_shares(chunks, dimension))
        for dimension in _EMBEDDINGS
    }


def _false_shares(chunks: Array, dimension: int) -> Array:
    """Equal points are neighbours, and false ones unless their next values are equal too."""
    points = sliding_window_view(chunks, dimension + 1, axis=1)
    neighbours = np.empty_like(points)
    for index, chunk in enumerate(chunks):
        neighbours[index] = points[index, _nearest(chunk, dimension, points.shape[1], 0.0)]
    squares = (points - neighbours) ** 2
    before = np.sqrt(squares[..., :-1].sum(axis=-1))
    added = np.sqrt(squares[..., -1])
    false = (added > _LEAP * before + SLACK) | (np.hypot(before, added) > _FAR + SLACK)
    return np.asarray(false.mean(axis=1))


def recurrence(series: Stretches, options: DescriptorOptions) -> Estimates:
    """Of points in three dimensions that lie within half an SD, with lines of two or more."""
    each = np.reshape([_recurrences(chunk) for chunk in standard_chunks(series)], (-1, 3))
    return {name: mean_over_chunks(own) for name, own in zip(_RECURRENCE, each.T, strict=True)}


@compiled()
def _recurrences(chunk: Array) -> tuple[float, float, float]:
    """The share of pairs that recur, and the shares of these in diagonal and in straight lines.

    NeuroKit2's `complexity_rqa` gives the same, but is over a hundred times slower.
    """
    count = len(chunk) - 2
    # The upper triangle, in a frame of zeros so that every pair has neighbours.
    near = np.zeros((count + 2, count + 2), np.uint8)
    for i in range(count):
        row, later = near[i + 1, i + 2 :], chunk[i + 1 :]
        x, y, z = chunk[i], chunk[i + 1], chunk[i + 2]
        for j in range(count - i - 1):
            square = (later[j] - x) ** 2 + (later[j + 1] - y) ** 2 + (later[j + 2] - z) ** 2
            row[j] = square <= (_RADIUS + SLACK) ** 2
    total = diagonal = straight = 0
    for i in range(count):
        above, row, below = near[i, i:], near[i + 1, i:], near[i + 2, i:]
        for j in range(count - i):
            total += row[j + 1]
            diagonal += row[j + 1] & (above[j] | below[j + 2])
            straight += row[j + 1] & (row[j] | row[j + 2])
    if not total:
        return 0.0, np.nan, np.nan
    return total / (count * (count - 1) / 2), diagonal / total, straight / total
