"""Giving each window, or each sample, its stage."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.axes import end_of, rate_of
from tdsflow.core.provenance import recall, source_name
from tdsflow.errors import InputError, warn
from tdsflow.parameters import Parameters
from tdsflow.scoring.clock import DAY, SLACK
from tdsflow.scoring.events.reach import touched, verdict_reach
from tdsflow.scoring.events.tally import HOW_TO_ASSIGN, commonest, other_labels
from tdsflow.scoring.events.vocabularies import is_understood
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.time_units import GIVE_UNIT, HEAD_UNIT, NOT_SECONDS

ALL = "all"
LEFT_OUT = "event left out"  # a label that counts for no stage, not even for `all`
_LONGER_THAN_EPOCHS = 600  # s; an epoch of 30 s is longer in samples at any rate over 20 Hz


def counts_for(labels: Array, stage: str) -> Array:
    """Whether each label belongs to the stage."""
    return np.asarray(labels != LEFT_OUT if stage == ALL else labels == stage)


@dataclass(frozen=True)
class Staging:
    """A label for each window, and the stages to report; `all` comes first."""

    labels: Array
    stages: list[str]
    warnings: list[str] = field(default_factory=list)
    hypnogram: Hypnogram | None = None  # as it was aligned

    @property
    def members(self) -> Array:
        """(stage, window): whether the window counts for the stage."""
        return np.array([counts_for(self.labels, stage) for stage in self.stages])

    @property
    def bouts(self) -> list[list[tuple[int, int]]]:
        """Each stage's stretches of one label. Those of `all` end at every change, too."""
        changes = np.flatnonzero(self.labels[1:] != self.labels[:-1]) + 1
        spans = list(itertools.pairwise([0, *changes.tolist(), len(self.labels)]))
        return [[span for span in spans if own[span[0]]] for own in self.members]


def assign_stages(
    hypnogram: Hypnogram | None,
    dataset: xr.Dataset,
    starts: Array,
    length: float,
    parameters: Parameters,
) -> Staging:
    """The stage of each window, unless its verdict rests on an event that is to be left out."""
    staging = scored_stages(hypnogram, dataset, starts, length, parameters)
    reach = verdict_reach(starts, length, parameters)
    return without_events(staging, reach, parameters.leave_out_events, source_name(dataset))


def scored_stages(
    hypnogram: Hypnogram | None,
    dataset: xr.Dataset,
    starts: Array,
    length: float,
    parameters: Parameters,
) -> Staging:
    """A window takes the stage of its start time. `dataset` is the features or the delays."""
    if hypnogram is None:
        return Staging(np.full(len(starts), UNSCORED), [ALL])
    if not isinstance(hypnogram, Hypnogram):
        raise InputError("hypnogram", "it is not a Hypnogram", "Make one with read_hypnogram")
    end, cut = end_of(dataset), recall(dataset, "parameters").get("duration") is not None
    start, crop = dataset.encoding.get("start"), dataset.encoding.get("crop")
    hypnogram = hypnogram.aligned(start, None if cut else end, crop)
    if not cut:
        _check_unit(hypnogram, end)
    notes = [*hypnogram.repairs, *_mismatch(hypnogram, end, cut)]
    if parameters.drop_last_epoch:
        hypnogram = _without_last_epochs(hypnogram, end, parameters.stages)
    grouped, stages = hypnogram.grouped(parameters.stages)
    labels = grouped.at(starts).astype(object)
    if (labels == UNSCORED).all():
        cause = f"it scores no part of the recording ({starts[0]:g} to {end:g} s)"
        raise InputError(
            hypnogram.name, cause, "Check the file, its coding, its offset and its time zone"
        )
    if parameters.drop_transitions:
        edges = np.unique(np.concatenate([grouped.onsets, grouped.ends]))
        changes = edges[grouped.at(edges - 1e-3) != grouped.at(edges)]
        inside = np.searchsorted(changes, starts + length - 1e-3)
        labels[inside > np.searchsorted(changes, starts + 1e-3)] = UNSCORED
    return Staging(labels.astype(str), [ALL, *stages], notes, hypnogram)


def stages_of_samples(
    hypnogram: Hypnogram | None, features: xr.Dataset, parameters: Parameters
) -> Staging:
    """The stage of each sample of the features, unless it lies in an event that is left out."""
    times = features["time"].values
    staging = scored_stages(hypnogram, features, times, 0, parameters)
    reach = times, times + 1 / rate_of(features)
    return without_events(staging, reach, parameters.leave_out_events, source_name(features))


def without_events(
    staging: Staging, reach: tuple[Array, Array], kinds: list[str], source: str
) -> Staging:
    """Label `LEFT_OUT` whatever has an event of the kinds between its start and end in `reach`."""
    if not kinds:
        return staging
    left_out = np.zeros(len(staging.labels), bool)
    scored = staging.hypnogram.events if staging.hypnogram else ()
    for events in scored:
        chosen = np.isin(events.kinds, kinds)
        left_out |= touched(*reach, events.onsets[chosen], events.durations[chosen])
    result = replace(staging, labels=np.where(left_out, LEFT_OUT, staging.labels))
    named = " or ".join(kinds)
    emptied = [
        f"'{stage}'"
        for stage, own in zip(staging.stages, staging.members, strict=True)
        if own.any() and left_out[own].all()
    ]
    texts = []
    if not left_out.any():
        texts.append(
            f"leave_out_events leaves nothing out, since no {named} is scored within the "
            "recording. If it has any, give their file with the hypnogram, as `events`"
        )
    elif emptied:
        texts.append(f"leaving out each {named} leaves nothing of the stage {', '.join(emptied)}")
    others = other_labels([events.inside(reach[1].max(initial=0)) for events in scored])
    unknown = {label: count for label, count in others.items() if not is_understood(label)}
    if unknown and "other" not in kinds:
        texts.append(
            f"leave_out_events keeps the events whose labels it does not know, which have the kind "
            f"other: {commonest(unknown)}. {HOW_TO_ASSIGN}"
        )
    return replace(result, warnings=[*staging.warnings, *(warn(source, text) for text in texts)])


def _without_last_epochs(hypnogram: Hypnogram, end: float, grouping: str) -> Hypnogram:
    """Listing 1's `stage_idx[:-1]`, among the epochs that start before the signal ends."""
    grouped, stages = hypnogram.grouped(grouping)
    ends = hypnogram.ends.copy()
    for stage in stages:
        if len(own := np.flatnonzero((grouped.labels == stage) & (grouped.onsets < end))):
            onset, stop = hypnogram.onsets[own[-1]], min(ends[own[-1]], end)
            n_epochs = np.ceil(round((stop - onset) / hypnogram.epoch, 6))  # not 2 of 1 + 1e-16
            ends[own[-1]] = onset + (n_epochs - 1) * hypnogram.epoch
    return replace(hypnogram, ends=ends)


def _check_unit(hypnogram: Hypnogram, end: float) -> None:
    """Refuse times that run on for days, and far beyond the recording, in steps that are long."""
    beyond = max(2 * DAY, 10 * end)
    lengths = np.diff(np.append(hypnogram.onsets, hypnogram.ends[-1]))
    is_numeric = hypnogram.has_times and not hypnogram.is_by_clock
    if is_numeric and hypnogram.ends[-1] > beyond and np.median(lengths) > _LONGER_THAN_EPOCHS:
        cause = f"it lasts {hypnogram.ends[-1] / end:.0f} times as long as the recording"
        raise InputError(hypnogram.name, f"{cause}, so {NOT_SECONDS}", GIVE_UNIT)
    for events in hypnogram.events[1:]:
        if events.onsets.max(initial=0) > beyond and np.median(events.onsets) > 5 * end:
            cause = f"its events lie days after the recording's end, so {NOT_SECONDS}"
            raise InputError(events.name, cause, HEAD_UNIT)


def _suspects(hypnogram: Hypnogram, end: float) -> str:
    """What could make a hypnogram end where the recording does not."""
    if not hypnogram.has_times:
        return f"the epoch length ({hypnogram.epoch:g} s), the rate or the file is wrong"
    if hypnogram.is_by_clock or "by the clock" in hypnogram.alignment:
        return (
            "the two clocks disagree, as across time zones or a change of the clocks (give the "
            "timezone), or the file is wrong"
        )
    if hypnogram.ends[-1] > 3 * end:
        return f"{NOT_SECONDS}. {GIVE_UNIT}"
    return "the unit of its times, the offset, the rate or the file is wrong"


def _mismatch(hypnogram: Hypnogram, end: float, cut: bool) -> list[str]:
    scored = np.flatnonzero(hypnogram.labels != UNSCORED)
    slack = max(SLACK, 2 * hypnogram.epoch)
    too_long = len(scored) and hypnogram.ends[scored[-1]] > end + slack and not cut
    if (
        hypnogram.open_end
        and hypnogram.labels[-1] != UNSCORED
        and hypnogram.ends[-1] < end - slack / 2
    ):
        text = (
            f"its last change of stage, at {hypnogram.onsets[-1]:g} s, has no end, and so lasts "
            f"one epoch of the {end - hypnogram.onsets[-1]:g} s that remain. To give it one, add a "
            "row with the stage ? where it ends"
        )
        return [warn(hypnogram.name, text)]
    if not too_long and hypnogram.ends[-1] >= end - slack:
        if hypnogram.may_have_header and (hypnogram.onsets >= end).sum() == 1 and not cut:
            text = (
                "it outlasts the recording by a whole epoch, and starts with a 0. If that is a "
                "header, as pandas writes one, every stage is an epoch late: delete the line"
            )
            return [warn(hypnogram.name, text)]
        return []
    text = (
        f"the hypnogram ends at {hypnogram.ends[-1]:g} s, but the recording at {end:g} s. Time "
        f"outside it is unscored. If that is not meant, {_suspects(hypnogram, end)}"
    )
    return [warn(hypnogram.name, text)]
