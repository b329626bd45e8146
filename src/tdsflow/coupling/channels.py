"""A night's raw channels and its bouts, for work in blocks. Nothing here holds a whole channel."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import xarray as xr
import yaml

from tdsflow.core.arrays import Array
from tdsflow.core.axes import end_of
from tdsflow.core.provenance import source_name
from tdsflow.coupling.declaration import Spans
from tdsflow.coupling.raw_signals import resampled
from tdsflow.errors import InputError, already_warned, suggest, warn
from tdsflow.features.kinds import KINDS, Task
from tdsflow.features.montage.assignment import Entry, load_montage
from tdsflow.parameters import Parameters, resolve
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import counts_for, scored_stages, without_events

_RESAMPLING_REACH = 12  # samples at the new rate; SciPy's filter spans 10 on each side


class Chosen(NamedTuple):
    """Channels at one rate, each under a name that is the same throughout a cohort."""

    channels: list[Channel]
    labels: list[str]  # in the recording
    notes: list[str]


def raw_channels(
    recording: Recording, features: xr.Dataset, names: Sequence[str] | None, parameters: Parameters
) -> Chosen:
    """The named channels or the montage's EEG, referenced and masked as for the features."""
    montage = load_montage(yaml.safe_load(features.attrs["montage"]), KINDS)
    wanted = [(entry.name or entry.channel, entry) for entry in montage if entry.kind == "eeg"]
    if names is not None:
        wanted = [(name, _entry_of(name, montage, recording)) for name in names]
    channels, labels, notes, seen = [], [], [], set()
    for name, entry in wanted:
        found = recording.find(entry.channel, *entry.aliases)
        if found is None or found.problem:
            text = f"it has no usable channel '{name}'. {suggest(name, recording.labels)}"
            notes += [warn(source_name(features), text)] if names else []
        elif (found.label, entry.reference) not in seen:
            seen.add((found.label, entry.reference))
            channel = Task(recording, entry, parameters, features["time"].values).channel()
            channels.append(replace(channel, label=name))
            labels.append(found.label)
    if len({channel.label for channel in channels}) < len(channels):
        cause = "two of its channels for compare.signals have the same name"
        raise InputError(recording.name, cause, "Give each a name of its own in the montage")
    rate = min((channel.rate for channel in channels), default=1)
    return Chosen([_at_rate(channel, rate) for channel in channels], labels, notes)


def _entry_of(name: str, montage: Sequence[Entry], recording: Recording) -> Entry:
    """The montage's entry for a channel. One that it lacks is masked like EEG."""
    channel = recording.find(name)
    for entry in montage:
        same = channel and recording.find(entry.channel, *entry.aliases) is channel
        if same or name in (entry.name, entry.channel, *entry.aliases):
            return entry
    return Entry(channel=name, kind="eeg")


def _at_rate(channel: Channel, rate: float) -> Channel:
    """Resampled as it is read."""
    if channel.rate == rate:
        return channel
    ratio = Fraction(rate / channel.rate).limit_denominator(100_000)
    up, down = ratio.numerator, ratio.denominator

    def load(start: int, stop: int) -> Array:
        # Both grids meet at each multiple of `up` new samples.
        first = max(0, start - _RESAMPLING_REACH) // up
        last = (stop + _RESAMPLING_REACH) // up + 1
        values = resampled(channel.read(first * down, last * down), channel.rate, rate)
        return values[start - first * up : stop - first * up]

    return replace(channel, rate=rate, n_samples=channel.n_samples * up // down, load=load)


class Bouts(NamedTuple):
    """The samples of each label that counts for some stage."""

    by_label: list[Spans]
    stages: list[str]
    members: Array  # by stage and label


def bouts_of(
    hypnogram: Hypnogram | None, features: xr.Dataset, channel: Channel, parameters: Parameters
) -> Bouts:
    """As `stages_of_samples` gives them, but only the samples around each change are looked up."""
    by_stage = resolve("robust", {"stages": parameters.stages})
    origin = float(features["time"][0])
    with already_warned():
        scored = scored_stages(hypnogram, features, features["time"].values, 0, by_stage).hypnogram
        edges = [np.array([origin, end_of(features)])]
        if scored:
            edges += [scored.onsets, scored.ends]
            edges += [t for own in scored.events for t in (own.onsets, own.onsets + own.durations)]
        # The look-ups allow a millisecond for rounding.
        near = np.concatenate(edges)[:, None, None] + np.array([-1e-3, 0, 1e-3])[:, None]
        samples = np.rint((near - origin) * channel.rate) + np.arange(-2, 3)
        samples = np.unique(samples.clip(0, channel.n_samples - 1)).astype(int)
        times = origin + samples / channel.rate
        staging = scored_stages(hypnogram, features, times, 0, by_stage)
        reach = times, times + 1 / channel.rate
        staging = without_events(staging, reach, parameters.leave_out_events, channel.label)
    firsts = [0, *(np.flatnonzero(staging.labels[1:] != staging.labels[:-1]) + 1)]
    spans = itertools.pairwise([*samples[firsts].tolist(), channel.n_samples])
    by_label: dict[str, Spans] = {}
    for label, span in zip(staging.labels[firsts].tolist(), spans, strict=True):
        by_label.setdefault(label, []).append(span)
    members = np.array([counts_for(np.array(list(by_label)), stage) for stage in staging.stages])
    kept = [own if members[:, k].any() else [] for k, own in enumerate(by_label.values())]
    return Bouts(kept, staging.stages, members)
