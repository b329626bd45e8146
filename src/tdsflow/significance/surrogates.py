"""Surrogate series: each keeps its own dynamics within each stage, and loses its partner."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import lookup
from tdsflow.significance.splice import Splice, splices
from tdsflow.timedelay.simd import compiled

Null = Callable[[Array, int, np.random.Generator], Array]
_ORDER = 3  # of the autoregression that smooths the joints of a shifted series


def _shifted(values: Array, least: int, rng: np.random.Generator) -> Array:
    """Rotate by at least `least` samples either way, or by half if there is no room for that."""
    count = values.shape[1]
    least = min(least, count // 2)
    return np.roll(values, rng.integers(least, count - least + 1), axis=1)


def _phase_randomised(values: Array, least: int, rng: np.random.Generator) -> Array:
    """Keep the amplitude spectrum and draw new phases (Theiler et al. 1992)."""
    spectrum = np.fft.rfft(values)
    free = slice(1, (values.shape[1] + 1) // 2)  # the mean and the Nyquist term must stay real
    spectrum[:, free] *= np.exp(2j * np.pi * rng.random(free.stop - 1))
    return np.fft.irfft(spectrum, values.shape[1])


def _amplitude_adjusted(values: Array, least: int, rng: np.random.Generator) -> Array:
    """AAFT: randomise the phases of a Gaussianised copy, then give it the original values."""
    order = np.argsort(values, axis=1)
    gaussian = np.empty_like(values)
    result = np.empty_like(values)
    np.put_along_axis(gaussian, order, np.sort(rng.standard_normal(values.shape[1])), axis=1)
    new_order = np.argsort(_phase_randomised(gaussian, least, rng), axis=1)
    np.put_along_axis(result, new_order, np.take_along_axis(values, order, axis=1), axis=1)
    return result


NULLS: dict[str, Null] = {
    "shift": _shifted,
    "phase": _phase_randomised,
    "aaft": _amplitude_adjusted,
}


@dataclass(frozen=True)
class _Piece:
    """The samples of one stage, for the nodes that are valid at the same times."""

    nodes: Array
    samples: Array
    values: Array


def _pieces(values: Array, movable: Array, stages: Array) -> list[_Piece]:
    alike: dict[bytes, list[int]] = {}
    for node, row in enumerate(movable):
        alike.setdefault(np.packbits(row).tobytes(), []).append(node)
    pieces = []
    for stage in np.unique(stages):
        for group in alike.values():
            nodes = np.array(group)
            samples = np.flatnonzero((stages == stage) & movable[nodes[0]])
            if len(samples):
                pieces.append(_Piece(nodes, samples, values[np.ix_(nodes, samples)]))
    return pieces


class Surrogates:
    """Draws surrogates of all nodes. Samples that may not move stay, so gaps keep their place.

    A stage comes in bouts, and rotating it joins samples that were far apart. In a slowly
    drifting series each joint would be a jump, which weakens the surrogates' chance links and
    makes p too small. So `shift` rotates what is new in each sample (its residual from a short
    autoregression) and sums it up again: away from the joints, that is the plainly shifted series.
    """

    def __init__(
        self, values: Array, movable: Array, stages: Array, null: str, least_shift: int, seed: int
    ) -> None:
        self._values = values
        self._least = least_shift
        self._seed = seed
        self._series = values
        self._movable = movable
        self._stages = stages
        self._null = lookup(NULLS, null, "null")
        self._memory = np.zeros((len(values), _ORDER))
        self._summed = np.zeros_like(movable)
        if null == "shift":
            self._summed = _after_run(movable)
            # What is new at the start of a bout may be the change of stage itself, and stays.
            movable = self._summed & _after_run((stages == np.roll(stages, 1))[None])
            self._memory = np.array(
                [
                    _burg(series, usable, stages)
                    for series, usable in zip(values, movable, strict=True)
                ]
            )
            expected = sum(
                self._memory[:, [k]] * np.roll(values, k + 1, axis=1) for k in range(_ORDER)
            )
            values = np.where(self._summed, values - expected, values)
            self._values = values
        self._pieces = _pieces(values, movable, stages)

    def draw(self, index: int) -> Array:
        """Surrogate number `index`, which does not depend on what else has been drawn."""
        result = self._values.copy()
        for piece in self._pieces:
            rng = np.random.default_rng([self._seed, index, int(piece.samples[0])])
            _place(self._null(piece.values, self._least, rng), piece.nodes, piece.samples, result)
        _sum_up(result, self._summed, self._memory)
        return result

    def rotated(self, share: float) -> Array:
        """For `shift`: each stage turned by a share, with a rhythm's jumps left in their place."""
        result = self._values.copy()
        for piece in self._pieces:
            moved = np.roll(piece.values, round(share * len(piece.samples)), axis=1)
            _place(moved, piece.nodes, piece.samples, result)
        _sum_up(result, self._summed, self._memory)
        for splice in self._splices:
            result[splice.node, splice.times] = splice.rotated(share)
        return result

    @cached_property
    def _splices(self) -> list[Splice]:
        return splices(self._series, self._movable, self._stages)


def _after_run(mask: Array) -> Array:
    """Where a mask is true, and has been for the `_ORDER` samples before."""
    result = np.logical_and.reduce([np.roll(mask, k, axis=1) for k in range(_ORDER + 1)])
    result[:, :_ORDER] = False
    return np.asarray(result)


def _burg(series: Array, usable: Array, stages: Array) -> Array:
    """Autoregressive coefficients within stages, by Burg's method, which cannot be explosive."""
    centred = np.nan_to_num(series, posinf=0, neginf=0)
    coefficients = np.zeros(0)
    for stage in np.unique(stages[usable]):
        centred[stages == stage] -= series[usable & (stages == stage)].mean()
    forward = centred
    backward = np.roll(centred, 1)
    for _ in range(_ORDER):
        energy = (forward[usable] ** 2 + backward[usable] ** 2).sum()
        reflection = 2 * (forward[usable] * backward[usable]).sum() / energy if energy else 0.0
        coefficients = np.append(coefficients - reflection * coefficients[::-1], reflection)
        forward, backward = forward - reflection * backward, backward - reflection * forward
        backward = np.roll(backward, 1)
    return coefficients


@compiled()
def _place(values: Array, nodes: Array, samples: Array, out: Array) -> None:
    for row in range(len(nodes)):
        for column in range(len(samples)):
            out[nodes[row], samples[column]] = values[row, column]


@compiled()
def _sum_up(series: Array, summed: Array, memory: Array) -> None:
    for t in range(_ORDER, series.shape[1]):
        for node in range(len(series)):  # inside, since the nodes do not wait for each other
            if summed[node, t]:
                total = series[node, t]
                for k in range(_ORDER):
                    total += memory[node, k] * series[node, t - k - 1]
                series[node, t] = total
