"""A cohort's mean of any labelled result, from one recording at a time."""

import itertools
from collections.abc import Callable, Sequence

import pandas as pd
import xarray as xr

from tdsflow.study.sheet import Sample


def subject_mean(
    samples: Sequence[Sample],
    load: Callable[[str], tuple[xr.DataArray, xr.DataArray]],
    least: float,
) -> xr.DataArray:
    """The mean over subjects, each of whom is the weighted mean of their nights.

    `load` gives a recording's values and weights. A subject counts where the weights reach `least`.
    Nodes and stages are matched by name, and stay in the order in which they first appear.
    """
    labels: dict[str, dict[object, None]] = {"stage": {}, "source": {}}
    systems: dict[str, str] = {}
    for sample in samples:
        values = load(sample.id)[0]
        for dim, seen in labels.items():
            seen |= dict.fromkeys(values[dim].values.tolist())
        systems |= dict(zip(values["source"].values.tolist(), values["system"].values, strict=True))
    axes = {"stage": list(labels["stage"]), "source": list(systems), "target": list(systems)}

    def subject(sample: Sample) -> str:
        return sample.subject or sample.id

    total = count = xr.DataArray(0)
    for _, nights in itertools.groupby(sorted(samples, key=subject), subject):
        summed = weight = xr.DataArray(0)
        for sample in nights:
            values, weights = (a.drop_vars("system").reindex(axes) for a in load(sample.id))
            summed = summed + (values * weights).fillna(0)
            weight = weight + weights.where(values.notnull(), 0)
        total = total + (summed / weight.where(weight >= least)).fillna(0)
        count = count + (weight >= least)
    return (total / count.where(count > 0)).assign_coords(system=("source", list(systems.values())))


def stage_means(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A tidy table's `value` by the keys and by stage: the mean over subjects of their nights."""
    nights = table.groupby([*keys, "stage", "subject"], sort=False)["value"].mean()
    means = nights.groupby([*keys, "stage"], sort=False).mean().reset_index()
    return means.pivot_table("value", keys, "stage", sort=False)
