"""From entries to intervals that are sorted and do not overlap."""

import math
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.scoring.entries import Entry
from tdsflow.scoring.stage_labels import ARTEFACT, SLEEP_STAGES, UNSCORED

_JITTER = 0.1  # s
_IN_SECONDS = "Give onsets and durations in seconds, one stage at a time"


class Intervals(NamedTuple):
    """`open_end` tells that the last one is a change of stage, and was given one epoch."""

    onsets: Array
    ends: Array
    labels: Array
    epoch: float
    open_end: bool = False


def intervals_of(
    entries: list[Entry], stages: Array, epoch: float | None, end: float | None, source: str
) -> Intervals:
    """Entries without a duration are single epochs, or else changes that hold until the next."""
    if entries[0].onset is None:
        edges = np.arange(len(entries) + 1) * (epoch or 30.0)
        return Intervals(edges[:-1], edges[1:], stages, epoch or 30.0)
    order = np.argsort(np.array([entry.onset for entry in entries], float), kind="stable")
    entries, stages = [entries[i] for i in order], stages[order]
    onsets = np.array([entry.onset for entry in entries], float)
    durations = np.array([entry.duration or np.nan for entry in entries])
    steps, following = np.diff(onsets), np.append(onsets[1:], np.inf)
    written = np.array([entry.label for entry in entries])
    repeats = written[1:] == written[:-1]
    epoch = epoch or _epoch_of(steps, repeats)

    regular = np.isclose(steps, epoch, atol=_JITTER)
    by_epoch = regular.all() or (regular.mean() > 0.5 and (repeats & regular).mean() > 0.25)
    implied = np.minimum(following, onsets + epoch)
    if not by_epoch:
        implied[:-1] = following[:-1]
    if end is not None:
        implied = np.append(following[:-1], max(end, onsets[-1]))
    ends = np.where(np.isnan(durations), implied, onsets + durations)

    scored = np.where(stages == ARTEFACT, UNSCORED, stages)
    overlaps = (np.maximum.accumulate(ends) > following + _JITTER) | (onsets == following)
    changes = np.append(scored[:-1] != scored[1:], False)
    if (bad := (changes & overlaps) | (ends < onsets)).any():
        place = entries[int(bad.argmax())].place
        cause = f"{place} overlaps the next stage, or has a negative duration"
        raise InputError(source, cause, _IN_SECONDS)
    if len(set(stages) & set(SLEEP_STAGES)) > 1 and 0 < np.median(steps) < 0.9:
        remedy = "Give times in seconds, or their unit as the onset unit, such as min or h"
        raise InputError(source, "its stages would last under a second each", remedy)
    open_end = bool(np.isnan(durations[-1]) and end is None and not (repeats & regular).any())
    return Intervals(
        onsets, np.minimum(np.maximum.accumulate(ends), following), stages, epoch, open_end
    )


def _epoch_of(steps: Array, repeats: Array) -> float:
    """The step between rows, if it is always the same, or mostly so between rows of one stage."""
    if len(steps) and steps[0] > 0 and np.allclose(steps, steps[0]):
        return float(steps[0])
    usual = float(np.median(steps[repeats])) if repeats.sum() > 2 else math.nan
    if usual > 0 and np.isclose(steps, usual, atol=_JITTER).sum() > len(steps) / 2:
        return usual
    return 30.0
