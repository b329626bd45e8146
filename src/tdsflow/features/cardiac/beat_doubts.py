"""What users are told about beats: where they were masked, and where two heart rates disagree."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.dataset import POOR, Node
from tdsflow.features.rhythm_kinds import EDR, TRANSIT_TO_FOOT

_COMPARED_SECONDS = 30  # long enough for the delay of a pulse not to matter, even in fibrillation
_APART = 0.1  # of the lower rate
_NOTABLE = 0.01  # share of the time


def doubts(nodes: Sequence[Node], grid: Array, origin: float) -> list[str]:
    """The text of each warning that the nodes' beats deserve."""
    # The measures of one channel share their beats, and so one warning.
    alike: dict[tuple[str, str], list[Node]] = {}
    for node in nodes:
        if node.series.unreliable:
            key = node.channel, "" if node.series.measure else node.name
            alike.setdefault(key, []).append(node)
    texts = [_masking(first, others, grid, origin) for first, *others in alike.values()]
    texts += [f"node '{node.name}' {node.series.doubt}" for node in nodes if node.series.doubt]
    hearts = [node for node in nodes if node.series.quantity in ("heart rate", "pulse rate")]
    for one, other in combinations(hearts, 2):
        share = _share_apart(one.series.values, other.series.values, grid)
        if share >= _NOTABLE:
            texts.append(
                f"the heart rates '{one.name}' and '{other.name}' disagree by over {_APART:.0%} "
                f"for {share:.0%} of the time in which both are valid, so one has false or "
                "missed beats. Look at both sources, and leave the wrong one out"
            )
    return texts


def _masking(node: Node, others: list[Node], grid: Array, origin: float) -> str:
    masked = np.zeros(len(grid), bool)
    for start, stop in node.series.unreliable:
        masked[np.searchsorted(grid, start) : np.searchsorted(grid, stop)] = True
    first = origin + min(start for start, _ in node.series.unreliable)
    valid = np.isfinite(node.series.values).mean()
    left = ""
    if valid == 0:
        left = " It has no valid values, so its links are missing."
    elif valid < POOR:
        left = f" It is valid for only {valid:.0%} of the time."
    if others:
        names = ", ".join(f"'{other.name}'" for other in others)
        left += f" Also masked there: {names}."
    # A file of beats gives a heart rate, but has no waveform to measure.
    of_waves = node.series.measure or node.series.quantity in (EDR, TRANSIT_TO_FOOT)
    or_beats = "" if of_waves else " or give a file of beats"
    return (
        f"node '{node.name}' has unreliable beats for {masked.mean():.1%} of the time, first at "
        f"{first:.0f} s, and is masked there: noise, overflow or tall T waves hide the true "
        f"beats.{left} Look at the signal, and choose another channel{or_beats}"
    )


def _share_apart(one: Array, other: Array, grid: Array) -> float:
    """Of the time in which both rates are valid, the share in which their means differ."""
    both = np.isfinite(one) & np.isfinite(other)
    if not both.any():
        return 0.0
    _, cell, counts = np.unique(
        grid[both] // _COMPARED_SECONDS, return_inverse=True, return_counts=True
    )
    sums = np.bincount(cell, one[both]), np.bincount(cell, other[both])
    apart = np.abs(sums[0] - sums[1]) > _APART * np.minimum(*sums)
    return float(counts[apart].sum() / counts.sum())
