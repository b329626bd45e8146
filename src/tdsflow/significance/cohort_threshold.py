"""A cohort's own threshold, from links between different subjects in the same stage."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance
from tdsflow.parameters import Parameters
from tdsflow.scoring.staging import ALL
from tdsflow.significance.chance import NULL_BINS, histogram_variables
from tdsflow.significance.crossing import Crossing, margin_of, stage_spans
from tdsflow.timedelay.delays import windows_of, with_series
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.strength import percent_stable

Night = tuple[xr.Dataset, xr.Dataset]  # features and stability
_MOST_PAIRS = 100
_PERCENTILE = 95
_BYTES_KEPT = 100_000_000  # of nights, since reading one takes longer than crossing two


class _Nights:
    """Loads the nights, prepares their series, and keeps as many as there is room for."""

    def __init__(self, load: Callable[[int], Night], parameters: Parameters) -> None:
        self._load = load
        self._parameters = parameters
        self._kept: dict[int, Night] = {}
        self._room = _BYTES_KEPT

    def __getitem__(self, index: int) -> Night:
        if index in self._kept:
            return self._kept[index]
        features, stability = self._load(index)
        features = features[["value"]]
        if features.sizes["node"] > 1:
            features = with_series(features, self._parameters)
        night = features, stability[["stable", "stage", "stage_name"]]
        size = sum(part.nbytes for part in night)
        if size <= self._room:
            self._kept[index] = night
            self._room -= size
        return night


def cohort_threshold(
    subjects: Sequence[str], load: Callable[[int], Night], parameters: Parameters, seed: int
) -> xr.Dataset:
    """The strength that 5 % of links exceed when their two nodes come from different people.

    Each link has the windows of one night's stage, or for `all` of that whole night, so
    the threshold suits stages as long as the cohort's own.
    """
    names = np.array(subjects)
    pairs = np.argwhere(names[:, None] != names[None, :])
    pairs = np.random.default_rng(seed).permutation(pairs)[:_MOST_PAIRS]
    nulls: dict[str, list[Array]] = {ALL: []}
    simulated = False
    nights = _Nights(load, parameters)
    for first, second in pairs:
        one, other = nights[first], nights[second]
        simulated |= any(features.attrs["simulated"] for features, _ in (one, other))
        for stage, strengths in _crossed(one, other, parameters).items():
            nulls.setdefault(stage, []).append(strengths)
    pooled = [np.concatenate([np.empty(0), *parts]) for parts in nulls.values()]
    threshold = [np.percentile(own, _PERCENTILE) if len(own) else np.nan for own in pooled]
    return xr.Dataset(
        {
            "threshold": ("stage", threshold, described("95th percentile between subjects", "%")),
            "n_links": ("stage", [len(own) for own in pooled], described("links between subjects")),
        }
        | histogram_variables(np.array([np.histogram(own, NULL_BINS)[0] for own in pooled])),
        {"stage": ("stage", list(nulls), described("stage"))},
        provenance(simulated=simulated, parameters={"seed": seed, "pairs": len(pairs)}),
    )


def _crossed(first: Night, second: Night, parameters: Parameters) -> dict[str, Array]:
    """By stage, each link's strength with its source from one night and target from the other."""
    features, stability = first
    other_features, other_stability = second
    nodes = [node for node in features["node"].values if node in other_features["node"].values]
    if len(nodes) < 2:
        return {}
    sources = features["value"].sel(node=nodes).values, windows_of(features, parameters)
    targets = other_features["value"].sel(node=nodes).values, windows_of(other_features, parameters)
    own, spans = _judged(stability, parameters)
    others, other_spans = _judged(other_stability, parameters)
    if sources[1].rate != targets[1].rate or not len(own) or not len(others):
        return {}
    partners = others[_partners(spans, other_spans)]
    labels = stability["stage"].values[own]
    matched = np.isin(labels, other_stability["stage"].values[others])
    crossing = Crossing.around(own, partners, margin_of(parameters))
    delays = crossing.delays(sources, targets, link_pairs(len(nodes)), parameters)

    stages = stability["stage_name"].values.tolist()
    members = np.array([((labels == stage) & matched) | (stage == ALL) for stage in stages])
    strengths, counts = percent_stable(crossing.verdicts(delays, parameters), members)
    enough = counts >= parameters.least_verdicts
    return {stage: strengths[index, enough[index]] for index, stage in enumerate(stages)}


def _judged(stability: xr.Dataset, parameters: Parameters) -> tuple[Array, Array]:
    """The windows in which some link has a verdict, and the stages over which those reach."""
    windows = np.flatnonzero((stability["stable"].values >= 0).any(axis=0))
    return windows, stage_spans(stability["stage"].values, parameters)[windows]


def _partners(spans: Array, other_spans: Array) -> Array:
    """For each span, one of the others that has the same stages in the most places.

    Alike spans take their partners in order, and start again when those run out.
    """
    codes = np.unique(np.vstack([spans, other_spans]), return_inverse=True)[1]
    own, others = np.split(codes.reshape(-1, spans.shape[1]), [len(spans)])
    partners = np.empty(len(own), int)
    for span in np.unique(own, axis=0):
        alike = (own == span).all(axis=1)
        likeness = (others == span).sum(axis=1)
        partners[alike] = np.resize(np.flatnonzero(likeness == likeness.max()), alike.sum())
    return partners
