"""A recording's table of descriptors."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.axes import end_of
from tdsflow.core.provenance import marked, source_name
from tdsflow.core.threads import map_threads
from tdsflow.coupling.pairs import varies
from tdsflow.descriptors.breathing_channel import Breathing, Stretch, pair_name, paired_stretches
from tdsflow.descriptors.cardiorespiratory import PairDescriptor
from tdsflow.descriptors.coverage import shortfall
from tdsflow.descriptors.descriptor_registry import DESCRIPTORS, BeatDescriptor, Descriptor
from tdsflow.descriptors.normal_intervals import Beats, Intervals, normal_beats, stage_intervals
from tdsflow.descriptors.stretches import DescriptorOptions, Estimates, Stretches, lacking, unbroken
from tdsflow.errors import InputError, pick, warn
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.parameters import Parameters, resolve
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import ALL, stages_of_samples

BEATS = "beat intervals"  # the name of the node that they make
_LEAST = 100  # values of a node in a stage


class _NodeInStage(NamedTuple):
    stage: str
    node: str
    series: Stretches
    total: int  # the stage's beats or samples, usable or not


class _Row(NamedTuple):
    stage: str
    node: str
    descriptor: str
    value: float
    n_samples: int
    share: float


class Described(NamedTuple):
    """The table, and by stage the stretches behind its rows of heart and breathing."""

    table: pd.DataFrame
    paired: dict[str, list[Stretch]]


def node_descriptors(
    features: FeaturesLike,
    hypnogram: Hypnogram | None = None,
    *,
    rate: float | None = None,
    stages: str = "merged",
    leave_out_events: Sequence[str] = (),
    threads: int | None = None,
    **options: object,
) -> pd.DataFrame:
    """Variability and complexity of each node in each stage, as one tidy table.

    No interval or template crosses a gap or a change of stage. Features that were extracted from
    an ECG or from beat times also give the node `beat intervals`, which alone has HRV.

    Args:
        features: As for `tds`, like `hypnogram`, `rate`, `stages` and `threads`.
        leave_out_events: Kinds of scored event, such as `apnoea`, whose samples count nowhere.
        **options: Such as `measures` and `tolerance`; `docs/descriptors.md` has all.

    Returns:
        The columns stage, node, descriptor, value, n_samples and share. The last two are the values
        that entered that descriptor, and their share of the stage's beats or samples. There is no
        row where a node has under 100 values in a stage, is flat, or has no stretch long enough for
        the descriptor. One warning tells of these, and of shares under a half.
    """
    chosen = DescriptorOptions.parse(options, "descriptors")
    if paired := [name for name in chosen.measures or () if name in pair_measures(chosen)]:
        cause = f"'{paired[0]}' needs the raw breathing channel, which features do not keep"
        raise InputError("descriptors", cause, "Leave it out, or run the workflow's target network")
    by_stage = resolve("robust", {"stages": stages, "leave_out_events": leave_out_events})
    features = load_features(features, rate=rate)
    return describe_night(features, hypnogram, None, by_stage, chosen, threads).table


def pair_measures(options: DescriptorOptions) -> dict[str, PairDescriptor]:
    """Those of the chosen measures that need the raw breathing."""
    measures = pick(DESCRIPTORS, options.measures, "descriptor")
    return {name: entry for name, entry in measures.items() if isinstance(entry, PairDescriptor)}


def describe_night(
    features: xr.Dataset,
    hypnogram: Hypnogram | None,
    breathing: Breathing | None,
    by_stage: Parameters,
    options: DescriptorOptions,
    threads: int | None,
) -> Described:
    """`node_descriptors`, and with `breathing` the rows of heart and breathing after its own."""
    measures = pick(DESCRIPTORS, options.measures, "descriptor")
    staging = stages_of_samples(hypnogram, features, by_stage)
    bouts = dict(zip(staging.stages, staging.bouts, strict=True))
    if hypnogram is not None:
        del bouts[ALL]
    edges = np.append(features["time"], end_of(features))
    spans = {stage: [edges[list(bout)] for bout in own] for stage, own in bouts.items()}
    beats = normal_beats(features, options.max_deviation)

    def rows_of(item: _NodeInStage) -> list[_Row]:
        found = _describe(item.series, measures, options)
        return _rows(item.stage, item.node, found, item.total)

    items = [
        item
        for stage in bouts
        for item in _nodes_in_stage(features, beats, stage, bouts[stage], spans[stage])
    ]
    rows = [row for part in map_threads(rows_of, items, threads, "descriptors") for row in part]
    paired, of_beats = {}, [BEATS]
    if breathing is not None:
        node, own = pair_name(breathing.node), options.heart_and_breathing
        of_beats.append(node)
        for item in items:
            if isinstance(item.series, Intervals):
                stretches = paired_stretches(beats, breathing, spans[item.stage], own.band)
                paired[item.stage] = stretches
                for measure in pair_measures(options).values():
                    rows += _rows(item.stage, node, measure.compute(stretches, own), item.total)

    table = pd.DataFrame(rows, columns=_Row._fields)
    if text := shortfall(table, apart=of_beats):
        warn(source_name(features), text)
    table = table[table["n_samples"] > 0].reset_index(drop=True)
    # The share follows the mark of simulated data, which keeps its released place.
    share = table.pop("share")
    return Described(marked(table, features).assign(share=share), paired)


def resting_on(features: xr.Dataset, excluded: Collection[str], heart: str | None) -> set[str]:
    """The table's nodes that go if those are excluded. `heart` is the node behind the beats."""
    if heart in excluded:
        return {*excluded, BEATS, *map(pair_name, features["node"].values.tolist())}
    return {*excluded, *map(pair_name, excluded)}


def _rows(stage: str, node: str, found: Estimates, total: int) -> list[_Row]:
    return [
        _Row(stage, node, name, float(value), int(used), used / total)
        for name, (value, used) in found.items()
    ]


def _describe(
    series: Stretches,
    measures: dict[str, Descriptor | BeatDescriptor | PairDescriptor],
    options: DescriptorOptions,
) -> Estimates:
    """A measure that the series is too short or too flat for is lacking under its own name."""
    enough = len(series.pooled) >= _LEAST
    standardised = series.standardised() if enough and varies(series.pooled) else None
    found: Estimates = {}
    for name, measure in measures.items():
        if isinstance(measure, Descriptor):
            found |= measure.compute(standardised, options) if standardised else lacking(name)
        elif isinstance(measure, BeatDescriptor) and isinstance(series, Intervals):
            found |= measure.compute(series, options) if enough else lacking(name)
    return found


def _nodes_in_stage(
    features: xr.Dataset, beats: Beats, stage: str, bouts: list[tuple[int, int]], spans: list[Array]
) -> Iterator[_NodeInStage]:
    """Each node that has data. `bouts` are in samples, and `spans` are the same in seconds."""
    intervals, n_beats = stage_intervals(beats, spans)
    if n_beats:
        yield _NodeInStage(stage, BEATS, intervals, n_beats)
    n_samples = sum(stop - start for start, stop in bouts)
    for node, values in zip(
        features["node"].values.tolist(), features["value"].values, strict=True
    ):
        if parts := unbroken(values[start:stop] for start, stop in bouts):
            yield _NodeInStage(stage, node, Stretches(parts), n_samples)
