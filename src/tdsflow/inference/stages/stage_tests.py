"""Paired tests between stages, over the subjects of each group."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import recall
from tdsflow.inference.stages.matched_windows import matched_windows
from tdsflow.inference.stages.paired import holm, signed_rank_p
from tdsflow.records.record import Record
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.enough import least_verdicts_of, stability_window_of
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.scopes import scopes

_COLUMNS = [
    "group",
    "measure",
    "first",
    "second",
    "n_subjects",
    "n_first_higher",
    "median_difference",
    "p",
    "p_holm",
]
WITHOUT_LAG_ZERO = ", without lag zero"  # ends the name of such a measure
_DECIMALS = 9  # rounding errors must not make a change, or break a tie


@dataclass(frozen=True)
class Tally:
    """Matched windows by pair of stages, first or second stage, and link."""

    judged: Array
    stable: Array
    lagged: Array  # stable away from lag zero

    def __add__(self, other: "Tally") -> "Tally":
        """Two nights of one subject, pooled window by window."""
        return Tally(
            self.judged + other.judged, self.stable + other.stable, self.lagged + other.lagged
        )


class Paired(NamedTuple):
    """One measure by subject and pair of stages; NaN where none of its links has a strength."""

    changes: Array  # the first stage less the second
    levels: Array  # the mean of both in percent, which for a count is of the links with a strength


def stage_tests(
    group: xr.Dataset,
    records: Sequence[Record],
    load: Callable[[str], xr.Dataset],
    threshold: float,
) -> pd.DataFrame:
    """Two-sided Wilcoxon signed-rank tests between stages, over the subjects who have both.

    `group` is the records' `group_strength`, and `load` gives a night's stability artefact. Both
    stages are measured on matched windows, so that their lengths alone make no difference. Holm's
    correction runs over the pairs of stages, within each group and measure.
    """
    pairs = stage_pairs(group)
    if not pairs:
        return pd.DataFrame(columns=_COLUMNS)
    nights = {record.id: night_tally(load(record.id), group) for record in records}
    tables = []
    for name in group["group"].values.tolist():
        subjects = list(subject_tallies(records, nights, name).values())
        tests = compare(subjects, pairs, scopes(group), threshold, least_windows(group))
        tables.append(tests.assign(group=name))
    return pd.concat(tables, ignore_index=True)[_COLUMNS]


def stage_pairs(group: xr.Dataset) -> list[tuple[str, str]]:
    """Each two scored stages, in the order that a `Tally` has them."""
    stages = [stage for stage in group["stage"].values.tolist() if stage != ALL]
    return list(itertools.combinations(stages, 2))


def least_windows(group: xr.Dataset) -> int:
    """The matched windows that a subject's link needs in each stage."""
    return int(max(recall(group, "parameters")["min_windows"], least_verdicts_of(group)))


def night_tally(stability: xr.Dataset, group: xr.Dataset) -> Tally:
    """One night's counts, by the stages and links of its cohort."""
    stable, lagged = _verdicts(stability, group["source"].values.tolist())
    labels = stability["stage"].values
    return tally(stable, lagged, labels, stage_pairs(group), stability_window_of(group))


def subject_tallies(
    records: Sequence[Record], nights: Mapping[str, Tally], group_name: str
) -> dict[str, Tally]:
    """The subjects of one group, each with the sum of those of their nights that are given."""
    subjects: dict[str, Tally] = {}
    for record in records:
        if group_name in record.groups and record.id in nights:
            night = nights[record.id]
            subjects[record.who] = subjects[record.who] + night if record.who in subjects else night
    return subjects


def _verdicts(stability: xr.Dataset, nodes: list[str]) -> tuple[Array, Array]:
    """With and without lag zero, by the links of `nodes`; NaN for those that the night lacks."""
    places = np.array([nodes.index(node) for node in stability["node"].values.tolist()])
    numbers = np.zeros((len(nodes), len(nodes)), int)
    sources, targets = link_pairs(len(nodes)).T
    numbers[sources, targets] = numbers[targets, sources] = np.arange(len(sources))
    own_sources, own_targets = places[link_pairs(len(places))].T
    links = numbers[own_sources, own_targets]

    stable, lagged = np.full((2, len(sources), stability.sizes["window"]), np.nan, np.float32)
    stable[links] = stability["stable"].values
    if "at_lag_zero" in stability:  # 0.1.0 did not store it
        lagged[links] = stable[links] - stability["at_lag_zero"].values
    return stable, lagged


def tally(
    stable: Array, lagged: Array, labels: Array, pairs: list[tuple[str, str]], dependence: int
) -> Tally:
    """One night's counts. A link uses a pair of windows only if it has a verdict in both."""
    usable = (stable >= 0).any(axis=0)
    judged, hits, lagged_hits = np.zeros((3, len(pairs), 2, len(stable)))
    for number, (first, second) in enumerate(pairs):
        in_first = usable & (labels == first)
        in_second = usable & (labels == second)
        windows = matched_windows(in_first, in_second, dependence)
        both = (stable[:, windows] >= 0).all(axis=1, keepdims=True)
        judged[number] = both.sum(axis=2).T
        hits[number] = stable[:, windows].sum(axis=2, where=both).T
        lagged_hits[number] = lagged[:, windows].sum(axis=2, where=both).T
    return Tally(judged, hits, lagged_hits)


def compare(
    subjects: list[Tally],
    pairs: list[tuple[str, str]],
    scoped: dict[str, Array],
    threshold: float,
    least: int,
) -> pd.DataFrame:
    """One group's tests, over all links and over each scope's, of those with `least` windows."""
    rows = []
    for measure, (changes, _) in paired_changes(subjects, scoped, threshold, least).items():
        tests = [_test(own[~np.isnan(own)]) for own in changes.T]
        adjusted = holm(np.array([test["p"] for test in tests]))
        for (first, second), test, p_holm in zip(pairs, tests, adjusted, strict=True):
            row = {"measure": measure, "first": first, "second": second}
            rows.append(row | test | {"p_holm": p_holm})
    return pd.DataFrame(rows)


def paired_changes(
    subjects: list[Tally], scoped: dict[str, Array], threshold: float, least: int
) -> dict[str, Paired]:
    """By the name of each measure, over all links and over each scope's."""
    judged = np.array([own.judged for own in subjects])
    judged[judged < least] = np.nan
    strength = 100 * np.array([own.stable for own in subjects]) / judged
    lagged = 100 * np.array([own.lagged for own in subjects]) / judged
    everything = np.ones(strength.shape[-1], bool)
    measures = {}
    for scope, links in ({"": everything} | scoped).items():
        mean = mean_of_valid(strength[..., links])
        count = np.where(np.isnan(mean), np.nan, (strength[..., links] > threshold).sum(axis=-1))
        share = 100 * count / np.isfinite(strength[..., links]).sum(axis=-1)
        measures[f"mean strength {scope}".strip()] = _paired(mean, mean)
        measures[f"link count {scope}".strip()] = _paired(count, share)
        if scope:
            mean = mean_of_valid(lagged[..., links])
            measures[f"mean strength {scope}{WITHOUT_LAG_ZERO}"] = _paired(mean, mean)
    return measures


def _paired(values: Array, percent: Array) -> Paired:
    return Paired(np.round(values[:, :, 0] - values[:, :, 1], _DECIMALS), percent.mean(axis=2))


def _test(changes: Array) -> dict[str, float]:
    return {
        "n_subjects": len(changes),
        "n_first_higher": int((changes > 0).sum()),
        "median_difference": float(np.median(changes)) if len(changes) else np.nan,
        "p": signed_rank_p(changes),
    }
