"""A difference between two stages, tested again under a check."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import bdtr

from tdsflow.core.arrays import Array
from tdsflow.inference.checks.check_registry import Check
from tdsflow.inference.checks.survival import ONLY_OF_STRENGTH, TOO_FEW, Refit
from tdsflow.inference.stages.paired import signed_rank_p
from tdsflow.inference.stages.stage_tests import (
    WITHOUT_LAG_ZERO,
    Tally,
    least_windows,
    paired_changes,
    stage_pairs,
    subject_tallies,
)
from tdsflow.records.record import Record
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import scopes


def as_measure(night: Tally, measure: str | None, result: xr.Dataset, group: xr.Dataset) -> Tally:
    """A night's counts with another measure in place of strength. `result` has its matrices."""
    if measure == "strength_without_lag_zero":
        return replace(night, stable=night.lagged)
    if measure == "excess":
        axes = {name: group[name].values for name in ("stage", "source", "target")}
        chance = result["null_mean"].reset_coords(drop=True).reindex(axes)
        levels = np.array([upper(chance.sel(stage=list(own)).values) for own in stage_pairs(group)])
        known = ~np.isnan(levels).any(axis=1, keepdims=True)  # in both stages
        excess = np.where(known, night.stable - night.judged * levels / 100, 0)
        return replace(night, judged=night.judged * known, stable=excess)
    return night


def stage_refits(
    findings: pd.DataFrame,
    check: Check,
    nights: Mapping[str, Tally],
    records: Sequence[Record],
    group: xr.Dataset,
    threshold: float,
) -> dict[int, Refit]:
    """By the index of `findings`, which are rows of stage_tests.csv. `nights` are by id."""
    refits = {}
    least = check.windows_factor * least_windows(group)
    for name, rows in findings.groupby("group", sort=False):
        subjects = subject_tallies(records, nights, str(name))
        if not subjects:
            continue
        measures = paired_changes(list(subjects.values()), scopes(group), threshold, least)
        for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
            if check.measure and row["measure"].endswith(WITHOUT_LAG_ZERO):
                refits[number] = ONLY_OF_STRENGTH
                continue
            pair = stage_pairs(group).index((row["first"], row["second"]))
            changes, levels = (own[:, pair] for own in measures[row["measure"]])
            values = pd.DataFrame({"change": changes, "level": levels}, list(subjects)).dropna()
            refits[number] = _refit(values, row["median_difference"], check.without_subjects)
    return refits


def _refit(subjects: pd.DataFrame, median_as_found: float, without: int) -> Refit:
    """The most influential subjects are those who change most in the direction of the finding."""
    direction = np.sign(median_as_found or subjects["change"].mean())
    gone = (direction * subjects["change"]).nlargest(without).index
    subjects = subjects.drop(gone)
    changes = subjects["change"].to_numpy()
    if len(changes) < 2:
        return TOO_FEW
    notes = [f"without {' and '.join(gone)}"] if without else []
    if median_as_found:
        estimate, (low, high) = np.median(changes), _median_interval(changes)
    else:  # a count can differ significantly although most subjects have no change
        estimate, low, high = changes.mean(), np.nan, np.nan
        notes.append("the estimate is the mean difference, since the finding's median is 0")
    p, level = signed_rank_p(changes), subjects["level"].mean()
    return Refit(len(changes), float(estimate), low, high, p, level, "; ".join(notes))


def _median_interval(changes: Array) -> tuple[float, float]:
    """The order statistics that cover the median with at least 95 %. Under six values have none."""
    count = len(changes)
    rank = int((bdtr(np.arange(count), count, 0.5) <= 0.025).sum())
    if not rank:
        return np.nan, np.nan
    ordered = np.sort(changes)
    return float(ordered[rank - 1]), float(ordered[-rank])
