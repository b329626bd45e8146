"""From nights to subjects, and on to a cohort, with one recording in memory at a time."""

import itertools
from collections.abc import Callable, Iterator, Sequence

import pandas as pd
import xarray as xr

from tdsflow.study.sheet import Sample

Load = Callable[[str], tuple[xr.DataArray, xr.DataArray]]  # a recording's values and weights


def shared_axes(samples: Sequence[Sample], load: Load) -> tuple[list[str], dict[str, str]]:
    """All stages, and the system of each node, in the order in which they first appear."""
    stages: dict[str, None] = {}
    systems: dict[str, str] = {}
    for sample in samples:
        values = load(sample.id)[0]
        stages |= dict.fromkeys(values["stage"].values.tolist())
        systems |= dict(zip(values["source"].values.tolist(), values["system"].values, strict=True))
    return list(stages), systems


def by_subject(
    samples: Sequence[Sample], load: Load, stages: list[str], nodes: list[str], least: float
) -> Iterator[tuple[str, xr.DataArray]]:
    """Each subject's weighted mean of their nights; NaN where the weights stay below `least`."""
    axes = {"stage": stages, "source": nodes, "target": nodes}
    for who, nights in itertools.groupby(sorted(samples, key=lambda s: s.who), lambda s: s.who):
        summed = weight = xr.DataArray(0)
        for sample in nights:
            values, weights = (a.drop_vars("system").reindex(axes) for a in load(sample.id))
            summed = summed + (values * weights).fillna(0)
            weight = weight + weights.where(values.notnull(), 0)
        yield who, summed / weight.where(weight >= least)


def subject_mean(samples: Sequence[Sample], load: Load, least: float) -> xr.DataArray:
    """The mean over the subjects who have a value."""
    stages, systems = shared_axes(samples, load)
    total = count = xr.DataArray(0)
    for _, values in by_subject(samples, load, stages, list(systems), least):
        total, count = total + values.fillna(0), count + values.notnull()
    return (total / count.where(count > 0)).assign_coords(system=("source", list(systems.values())))


def stage_means(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A tidy table's `value` by the keys and by stage: the mean over subjects of their nights."""
    nights = table.groupby([*keys, "stage", "subject"], sort=False)["value"].mean()
    means = nights.groupby([*keys, "stage"], sort=False).mean().reset_index()
    return means.pivot_table("value", keys, "stage", sort=False)
