"""A cohort's own threshold, from links between different subjects in the same stage."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from tdsflow.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.provenance import described, provenance
from tdsflow.significance.links import LEAST_VERDICTS, null_histogram
from tdsflow.timedelay.delays import best_lags, series_of
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.stability import verdicts
from tdsflow.timedelay.staging import ALL
from tdsflow.timedelay.strength import percent_stable
from tdsflow.timedelay.windows import Windows

Night = tuple[xr.Dataset, xr.Dataset]  # features and stability
_MOST_PAIRS = 100
_PERCENTILE = 95


def cohort_threshold(
    subjects: Sequence[str], load: Callable[[int], Night], parameters: Parameters, seed: int
) -> xr.Dataset:
    """The strength that 5 % of links exceed when their two nodes come from different people.

    Two nights are in memory at a time. The stage `all` pools the others, or without hypnograms
    takes whole recordings.
    """
    names = np.array(subjects)
    pairs = np.argwhere(names[:, None] != names[None, :])
    pairs = np.random.default_rng(seed).permutation(pairs)[:_MOST_PAIRS]
    nulls: dict[str, list[Array]] = {ALL: []}
    simulated = False
    for first, second in pairs:
        nights = load(first), load(second)
        simulated |= any(features.attrs["simulated"] for features, _ in nights)
        for stage, strengths in _crossed(*nights, parameters).items():
            for name in {stage, ALL}:
                nulls.setdefault(name, []).append(strengths)
    pooled = [np.concatenate([np.empty(0), *parts]) for parts in nulls.values()]
    threshold = [np.percentile(own, _PERCENTILE) if len(own) else np.nan for own in pooled]
    return xr.Dataset(
        {
            "threshold": ("stage", threshold, described("95th percentile between subjects", "%")),
            "n_links": ("stage", [len(own) for own in pooled], described("links between subjects")),
        }
        | null_histogram(pooled),
        {"stage": ("stage", list(nulls), described("stage"))},
        provenance(simulated=simulated, parameters={"seed": seed, "pairs": len(pairs)}),
    )


def _crossed(first: Night, second: Night, parameters: Parameters) -> dict[str, Array]:
    """By stage, each link's strength with its source from one night and target from the other."""
    nodes = [node for node in first[0]["node"].values if node in second[0]["node"].values]
    if len(nodes) < 2:
        return {}
    series = [series_of(features.sel(node=nodes), parameters) for features, _ in (first, second)]
    layout = series[0][1]
    if layout.rate != series[1][1].rate:
        return {}
    labels = [stability["stage"].values for _, stability in (first, second)]
    least, found = LEAST_VERDICTS * parameters.stability_window, {}
    scored = [[s for s in night[1]["stage_name"].values if s != ALL] for night in (first, second)]
    for stage in scored[0] if any(scored) else [ALL]:
        own = [np.flatnonzero((label == stage) | (stage == ALL)) for label in labels]
        count = min(map(len, own))
        if count < least:
            continue
        # The windows are laid end to end, so that none of them spans a joint between bouts.
        samples = [
            values[:, (windows.starts[chosen[:count], None] + np.arange(layout.length)).ravel()]
            for (values, windows), chosen in zip(series, own, strict=True)
        ]
        joined = Windows(np.arange(count) * layout.length, layout.length, layout.reach, layout.rate)
        sources, targets = map(np.ascontiguousarray, samples)
        delays, _ = best_lags(sources, targets, link_pairs(len(nodes)), joined, parameters)
        strength, counts = percent_stable(verdicts(delays, parameters), np.ones((1, count), bool))
        found[str(stage)] = strength[counts >= least]
    return found
