"""The registry of descriptors, and their table for a recording."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.arrays import Array, runs
from tdsflow.coupling.pairs import varies
from tdsflow.descriptors import entropy, geometry, hrv
from tdsflow.descriptors.stretches import DescriptorOptions, Stretches, Values
from tdsflow.errors import pick
from tdsflow.features.dataset import end_of
from tdsflow.features.finished import load_features
from tdsflow.features.rates import plausible_beats
from tdsflow.parameters import resolve
from tdsflow.provenance import marked
from tdsflow.recordings.hypnogram import Hypnogram
from tdsflow.threads import map_threads
from tdsflow.timedelay.staging import stages_of_samples

BEATS = "beat intervals"  # the name of the node that they make
_LEAST = 100  # values of a node in a stage


class Descriptor(NamedTuple):
    """One for beats gets intervals in ms. The others get any node, standardised."""

    compute: Callable[[Stretches, DescriptorOptions], Values]
    for_beats: bool = False


DESCRIPTORS = {
    "hrv_time": Descriptor(hrv.time_domain, True),
    "hrv_frequency": Descriptor(hrv.frequency_domain, True),
    "hrv_poincare": Descriptor(hrv.poincare, True),
    "sample_entropy": Descriptor(entropy.sample),
    "approximate_entropy": Descriptor(entropy.approximate),
    "permutation_entropy": Descriptor(entropy.permutation),
    "multiscale_entropy": Descriptor(entropy.multiscale),
    "symbolic_dynamics": Descriptor(entropy.symbolic),
    "dfa": Descriptor(geometry.dfa),
    "higuchi": Descriptor(geometry.higuchi),
    "lyapunov": Descriptor(geometry.lyapunov),
    "recurrence": Descriptor(geometry.recurrence),
}


def node_descriptors(
    features: Any,
    hypnogram: Hypnogram | None = None,
    *,
    rate: float | None = None,
    stages: str = "merged",
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Variability and complexity of each node in each stage, as one tidy table.

    No interval or template crosses a gap or a change of stage. Features that were extracted from
    an ECG or from beat times also give the node `beat intervals`, which alone has HRV.

    Args:
        features: As for `tds`, like `hypnogram`, `rate`, `stages` and `threads`.
        **options: Such as `measures` and `tolerance`; `docs/descriptors.md` has all.

    Returns:
        The columns stage, node, descriptor, value and n_samples. There is no row where a node has
        under 100 values in a stage, is flat, or has no stretch long enough for the descriptor.
    """
    chosen = DescriptorOptions.parse(options, "descriptors")
    descriptors = pick(DESCRIPTORS, chosen.measures, "descriptor").values()
    features = load_features(features, rate=rate)

    def describe(item: tuple[str, str, Stretches]) -> list[tuple[object, ...]]:
        stage, node, series = item
        found: Values = {}
        for descriptor in descriptors:
            if descriptor.for_beats and node == BEATS:
                found |= descriptor.compute(series, chosen)
            elif not descriptor.for_beats and varies(series.pooled):
                found |= descriptor.compute(series.standardised(), chosen)
        return [(stage, node, name, float(v), len(series.pooled)) for name, v in found.items()]

    items = [
        item
        for item in _series(features, hypnogram, stages, chosen.max_deviation)
        if len(item[2].pooled) >= _LEAST
    ]
    rows = [row for part in map_threads(describe, items, threads, "descriptors") for row in part]
    table = pd.DataFrame(rows, columns=["stage", "node", "descriptor", "value", "n_samples"])
    return marked(table, features)


def _series(
    features: xr.Dataset, hypnogram: Hypnogram | None, stages: str, max_deviation: float
) -> Iterator[tuple[str, str, Stretches]]:
    """Each scored stage, or without a hypnogram the stage `all`, with each node."""
    staging = stages_of_samples(hypnogram, features, resolve("robust", {"stages": stages}))
    edges, (beats, intervals) = (
        np.append(features["time"], end_of(features)),
        plausible_beats(features),
    )

    usual = pd.Series(intervals).rolling(11, min_periods=1, center=True).median().to_numpy()
    intervals = np.where(np.abs(intervals / usual - 1) <= max_deviation, intervals, np.nan)

    def unbroken(parts: Iterator[Array]) -> Stretches:
        return Stretches([part[a:b] for part in parts for a, b in runs(np.isfinite(part))])

    for stage, bouts in list(zip(staging.stages, staging.bouts, strict=True))[
        hypnogram is not None :
    ]:
        # A bout's first beat closes an interval that began before it.
        inside = (np.searchsorted(beats, edges[list(bout)]) for bout in bouts)
        yield stage, BEATS, unbroken(1000 * intervals[a + 1 : b] for a, b in inside)
        for node, values in zip(
            features["node"].values.tolist(), features["value"].values, strict=True
        ):
            yield stage, node, unbroken(values[a:b] for a, b in bouts)
