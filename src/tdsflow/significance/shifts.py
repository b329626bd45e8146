"""The null `shift`: each verdict again, with the target from elsewhere in the night.

The partner of a verdict has the same stages in the same order over all its windows. So whatever
a stage or a change of stage does to both nodes, it does to the surrogate too.

Each stage is cut in three parts, and each part is judged under a few dozen rotations of the
partners. A surrogate takes one rotation for each part, so many surrogates cost hardly more than
few. The true pairing is one of the rotations, which keeps p honest in a short stage.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.scoring.staging import Staging, counts_for
from tdsflow.significance.crossing import Crossing, margin_of, rotations, stage_spans
from tdsflow.significance.widening import neighbour_counts, persistence, widening
from tdsflow.timedelay.simd import compiled
from tdsflow.timedelay.windows import Windows

_ROTATIONS = 48
_PARTS = 3  # more would miss what lasts long; fewer would not let p fall below 1 / 48²
_PATCHY = 2 / 3  # a node with verdicts for less of a stage is rotated only where it has them
_DELAYS_AT_ONCE = 2**21


@dataclass(frozen=True)
class Tally:
    """Verdicts counted by label, part, rotation, distance, outcome and link.

    The distance is 1 where source and target are too far apart for a coupling to show. The
    outcomes are the stable verdicts, and all verdicts.
    """

    labels: Array
    counts: Array
    widening: dict[str, Array]  # by stage and link: the factor on the surrogates' spread

    def observed(self, stage: str) -> Array:
        """Each link's strength in the true pairing."""
        return _strength(self._parts(stage)[:, 0].sum(axis=(0, 1)))

    def parted(self, stage: str) -> Array:
        """How many verdicts of each link a rotation parts from their target, on average."""
        return np.asarray(self._parts(stage)[:, 1:, 1, 1].sum(axis=0).mean(axis=0))

    def draw(self, stage: str, count: int, seed: int, links: slice) -> tuple[Array, Array]:
        """Strengths by surrogate and link: of all verdicts, and of the parted ones alone."""
        parts = self._parts(stage)[..., links]
        picks = np.random.default_rng(seed).integers(_ROTATIONS, size=(len(parts), count))
        total = np.zeros((count, *parts.shape[2:]), np.int32)
        for part, chosen in zip(parts, picks, strict=True):
            total += part[chosen]
        return _strength(total.sum(axis=1)), _strength(total[:, 1])

    def _parts(self, stage: str) -> Array:
        own = self.counts[counts_for(self.labels, stage)]
        return own.reshape(-1, *own.shape[2:])


def _strength(counts: Array) -> Array:
    stable = counts[..., 0, :]
    judged = counts[..., 1, :]
    return np.asarray(100 * stable / np.where(judged > 0, judged, np.nan))


def tally_shifts(
    values: Array,
    pairs: Array,
    windows: Windows,
    staging: Staging,
    stable: Array,
    parameters: Parameters,
    threads: int | None,
) -> Tally:
    """Judge every link under every rotation. `stable` holds the true verdicts."""
    labels, codes = np.unique(staging.labels, return_inverse=True)
    contexts = _contexts(codes, parameters)
    counts = np.zeros((len(labels) * _PARTS * _ROTATIONS * 2, 2, len(pairs)), np.int32)
    factors = {stage: np.ones(len(pairs)) for stage in staging.stages}
    for links, usable in _alike_in_gaps(stable, pairs, codes):
        own = np.flatnonzero(usable & (contexts >= 0))
        partners = own[rotations(contexts[own], _ROTATIONS)]
        apart = np.abs(windows.starts[partners] - windows.starts[own]) >= 2 * windows.length
        part = codes[own] * _PARTS + _part_of_stage(codes[own])
        cells = (part * _ROTATIONS + np.arange(_ROTATIONS)[:, None]) * 2 + apart

        nodes, ends = np.unique(pairs[links], return_inverse=True)
        series = (values[nodes], windows)
        neighbours = np.zeros((3, len(links)), int)
        for rows, columns in _batches(own, partners, len(links)):
            chosen = rows, columns
            crossing = Crossing.around(own[columns], partners[chosen], margin_of(parameters))
            delays = crossing.delays(series, series, ends.reshape(-1, 2), parameters, threads)
            found = crossing.verdicts(delays, parameters, threads)
            _count(found, cells[chosen], links, counts)
            neighbours += neighbour_counts(found, np.where(apart[chosen], crossing.centres, -2))
        for stage, members in zip(staging.stages, staging.members[:, own], strict=True):
            factors[stage][links] = widening(
                own[members], partners[1:, members], part[members], persistence(neighbours)
            )
    shape = len(labels), _PARTS, _ROTATIONS, 2, 2, len(pairs)
    return Tally(labels, counts.reshape(shape), factors)


def _batches(own: Array, partners: Array, n_links: int) -> Iterator[tuple[Array, Array]]:
    """Rows and columns of `partners`, in an order that keeps those together that share delays."""
    rows, columns = np.indices(partners.shape).reshape(2, -1)
    order = np.lexsort((columns, (partners - own).ravel()))
    size = 1 + _DELAYS_AT_ONCE // n_links
    for first in range(0, len(order), size):
        yield rows[order[first : first + size]], columns[order[first : first + size]]


def _contexts(codes: Array, parameters: Parameters) -> Array:
    """A number for the stages over which each verdict reaches; -1 where it only copies another."""
    numbers = np.unique(stage_spans(codes, parameters), axis=0, return_inverse=True)[1].ravel()
    size = parameters.stability_window
    numbers[: size // 2] = numbers[len(numbers) - (size - 1) // 2 :] = -1
    return numbers


def _part_of_stage(codes: Array) -> Array:
    parts = np.empty(len(codes), int)
    for code in np.unique(codes):
        count = (codes == code).sum()
        parts[codes == code] = np.arange(count) * _PARTS // count
    return parts


def _alike_in_gaps(stable: Array, pairs: Array, codes: Array) -> Iterator[tuple[Array, Array]]:
    """Groups of links, each with the windows among which to rotate.

    Short gaps cost the surrogates as many verdicts as the true pairing. Where a node is mostly
    missing, a rotation would leave few, and so keeps to what it has.
    """
    judged = stable >= 0
    usable = np.array([judged[(pairs == n).any(axis=1)].any(axis=0) for n in np.unique(pairs)])
    for code in np.unique(codes):
        whole_enough = usable[:, codes == code].mean(axis=1) >= _PATCHY
        usable[np.ix_(whole_enough, codes == code)] = True
    groups: dict[bytes, list[int]] = {}
    for link in np.flatnonzero(judged.any(axis=1)):
        groups.setdefault(usable[pairs[link]].all(axis=0).tobytes(), []).append(int(link))
    for mask, links in groups.items():
        yield np.array(links), np.frombuffer(mask, bool)


@compiled()
def _count(verdicts: Array, cells: Array, links: Array, counts: Array) -> None:
    for column, cell in enumerate(cells):
        for row, link in enumerate(links):
            counts[cell, 0, link] += verdicts[row, column] == 1
            counts[cell, 1, link] += verdicts[row, column] >= 0
