"""A recording's table of descriptors."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.axes import end_of
from tdsflow.coupling.pairs import varies
from tdsflow.descriptors.beats import Intervals, normal_beats, stage_intervals
from tdsflow.descriptors.coverage import shortfall
from tdsflow.descriptors.registry import DESCRIPTORS, BeatDescriptor, Descriptor
from tdsflow.descriptors.stretches import DescriptorOptions, Estimates, Stretches, lacking, unbroken
from tdsflow.errors import pick, warn
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.parameters import Parameters, resolve
from tdsflow.provenance import marked, source_name
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import ALL, stages_of_samples
from tdsflow.threads import map_threads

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
    measures = pick(DESCRIPTORS, chosen.measures, "descriptor")
    features = load_features(features, rate=rate)

    def rows_of(item: _NodeInStage) -> list[_Row]:
        return [
            _Row(item.stage, item.node, name, float(value), int(used), used / item.total)
            for name, (value, used) in _describe(item.series, measures, chosen).items()
        ]

    by_stage = resolve("robust", {"stages": stages, "leave_out_events": leave_out_events})
    items = list(_nodes_in_stages(features, hypnogram, by_stage, chosen.max_deviation))
    rows = [row for part in map_threads(rows_of, items, threads, "descriptors") for row in part]
    table = pd.DataFrame(rows, columns=_Row._fields)
    if text := shortfall(table, apart=BEATS):
        warn(source_name(features), text)
    table = table[table["n_samples"] > 0].reset_index(drop=True)
    # The share follows the mark of simulated data, which keeps its released place.
    share = table.pop("share")
    return marked(table, features).assign(share=share)


def _describe(
    series: Stretches, measures: dict[str, Descriptor | BeatDescriptor], options: DescriptorOptions
) -> Estimates:
    """A measure that the series is too short or too flat for is lacking under its own name."""
    enough = len(series.pooled) >= _LEAST
    standardised = series.standardised() if enough and varies(series.pooled) else None
    found: Estimates = {}
    for name, measure in measures.items():
        if isinstance(measure, Descriptor):
            found |= measure.compute(standardised, options) if standardised else lacking(name)
        elif isinstance(series, Intervals):
            found |= measure.compute(series, options) if enough else lacking(name)
    return found


def _nodes_in_stages(
    features: xr.Dataset, hypnogram: Hypnogram | None, by_stage: Parameters, max_deviation: float
) -> Iterator[_NodeInStage]:
    """Each scored stage, or without a hypnogram the stage `all`, with each node that has data."""
    staging = stages_of_samples(hypnogram, features, by_stage)
    edges = np.append(features["time"], end_of(features))
    beats = normal_beats(features, max_deviation)
    nodes = features["node"].values.tolist()

    for stage, bouts in zip(staging.stages, staging.bouts, strict=True):
        if stage == ALL and hypnogram is not None:
            continue
        intervals, n_beats = stage_intervals(beats, [edges[[start, stop]] for start, stop in bouts])
        if n_beats:
            yield _NodeInStage(stage, BEATS, intervals, n_beats)
        n_samples = sum(stop - start for start, stop in bouts)
        for node, values in zip(nodes, features["value"].values, strict=True):
            if parts := unbroken(values[start:stop] for start, stop in bouts):
                yield _NodeInStage(stage, node, Stretches(parts), n_samples)
