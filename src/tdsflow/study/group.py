"""Group matrices with bootstrap intervals over subjects, and paired tests between stages."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.arrays import Array, mean_of_valid
from tdsflow.provenance import described, is_simulated, provenance, recall
from tdsflow.study.pooling import by_subject, shared_axes
from tdsflow.study.sheet import EVERYONE, Sample
from tdsflow.timedelay.links import MATRIX, matrix_coordinates, to_matrix, upper
from tdsflow.timedelay.staging import ALL

_RESAMPLES = 2000
_LINKS_AT_ONCE = 512


def group_strength(
    samples: Sequence[Sample], load: Callable[[str], xr.Dataset], min_windows: int, seed: int
) -> xr.Dataset:
    """Each group's mean over subjects, from one strength artefact at a time.

    Nodes and stages are matched by name. A subject's nights are pooled window by window, and a
    link counts in a stage if the subject has `min_windows` verdicts there.
    """
    simulated, used = False, dict[str, object]()

    def weighted(key: str) -> tuple[xr.DataArray, xr.DataArray]:
        nonlocal simulated, used
        night = load(key)
        simulated, used = simulated or is_simulated(night), used | recall(night, "parameters")
        return night["strength"], night["n_windows"]

    stages, systems = shared_axes(samples, weighted)
    nodes, groups = list(systems), list(dict.fromkeys([EVERYONE, *(s.group for s in samples)]))
    names, values = [], []
    for group in groups:
        members = [sample for sample in samples if group in (EVERYONE, sample.group)]
        pooled = by_subject(members, weighted, stages, nodes, min_windows)
        links = {who: upper(matrices.values) for who, matrices in pooled}
        names.append(list(links))
        values.append(np.array(list(links.values())))
    low, high = np.stack([_interval(own, np.random.default_rng(seed)) for own in values], axis=1)
    counts = [(~np.isnan(own)).sum(axis=0, dtype=np.int32) for own in values]
    diagonals = [np.where(count.max(axis=1) > 0, 100.0, np.nan) for count in counts]
    means = [to_matrix(mean_of_valid(own, 0), d) for own, d in zip(values, diagonals, strict=True)]

    dims = ("group", *MATRIX)
    node_list = xr.Dataset(coords={"node": nodes, "system": ("node", list(systems.values()))})
    return xr.Dataset(
        {
            "strength": (dims, means, described("mean link strength over subjects", "%")),
            "strength_low": (dims, [*map(to_matrix, low)], described("95 % interval, from", "%")),
            "strength_high": (dims, [*map(to_matrix, high)], described("95 % interval, to", "%")),
            "n_subjects": (
                dims,
                [to_matrix(c, c.max(axis=1)) for c in counts],
                described("subjects"),
            ),
            "member_strength": (
                ("member", "stage", "link"),
                np.concatenate(values),
                described("link strength of each subject of each group", "%"),
            ),
        },
        matrix_coordinates(stages, node_list)
        | {
            "group": ("group", groups, described("group")),
            "member_subject": ("member", np.concatenate(names), described("subject")),
            "member_group": ("member", np.repeat(groups, [*map(len, names)]), described("group")),
        },
        provenance(
            simulated=simulated, parameters=used | {"min_windows": min_windows, "seed": seed}
        ),
    )


def _interval(values: Array, rng: np.random.Generator) -> Array:
    """95 % percentile bounds of the mean, resampling whole subjects; NaN below three subjects."""
    flat = values.reshape(len(values), -1)
    weights = rng.multinomial(len(flat), np.full(len(flat), 1 / len(flat)), _RESAMPLES)
    bounds = np.full((2, flat.shape[1]), np.nan)
    enough = np.flatnonzero((~np.isnan(flat)).sum(axis=0) >= 3)
    for first in range(0, len(enough), _LINKS_AT_ONCE):
        part = flat[:, enough[first : first + _LINKS_AT_ONCE]]
        counts = weights @ (~np.isnan(part)).astype(float)
        means = (weights @ np.nan_to_num(part)) / np.where(counts > 0, counts, np.nan)
        bounds[:, enough[first : first + _LINKS_AT_ONCE]] = np.nanpercentile(means, [2.5, 97.5], 0)
    return bounds.reshape(2, *values.shape[1:])


def stage_tests(group: xr.Dataset, threshold: float) -> pd.DataFrame:
    """Two-sided Wilcoxon signed-rank tests between stages, over the subjects who have both.

    Each subject is summarised over the links that are valid in both stages. Holm's correction
    runs over the pairs of stages, within each group and measure.
    """
    from scipy.stats import wilcoxon

    stages, rows = [s for s in group["stage"].values.tolist() if s != ALL], []
    for name, measure in itertools.product(group["group"].values, ("mean strength", "link count")):
        own = group["member_strength"].isel(member=(group["member_group"] == name).values)
        for first, second in itertools.combinations(stages, 2):
            a, b = own.sel(stage=first).values, own.sel(stage=second).values
            both = ~np.isnan(a - b)
            if measure == "mean strength":
                change = mean_of_valid(a - b)[both.any(axis=1)]
            else:
                change = ((a > threshold) * 1 - (b > threshold)).sum(1, where=both)[
                    both.any(axis=1)
                ]
            p = np.nan if len(change) < 2 else wilcoxon(change).pvalue if change.any() else 1.0
            median = np.median(change) if len(change) else np.nan
            rows.append((name, measure, first, second, len(change), (change > 0).sum(), median, p))
    columns = ["group", "measure", "first", "second", "n_subjects", "n_first_higher"]
    table = pd.DataFrame(rows, columns=[*columns, "median_difference", "p"]).astype({"p": float})
    table["p_holm"] = table.groupby(["group", "measure"])["p"].transform(_holm)
    return table


def _holm(p: pd.Series) -> pd.Series:
    rising = p.dropna().sort_values()
    return (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1).reindex(p.index)
