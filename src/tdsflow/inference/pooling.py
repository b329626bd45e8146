"""From nights to subjects, and on to a cohort, with one recording in memory at a time."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.records.record import Record
from tdsflow.timedelay.link_measures import LEAST_STABLE, LINK_MEASURES, Measure, measures_in
from tdsflow.timedelay.links import matrix_coordinates, upper
from tdsflow.timedelay.scopes import sensors_of

Load = Callable[[str], tuple[xr.DataArray, xr.DataArray]]  # a recording's values and weights


class Subject(NamedTuple):
    """A subject's weighted mean of their nights, and the weight behind it; 0 if there is none."""

    who: str
    mean: xr.DataArray
    weight: xr.DataArray


def shared_axes(records: Sequence[Record], load: Load) -> tuple[list[str], xr.Dataset]:
    """All stages, and all nodes with their systems and sensors, as they first appear."""
    stages: dict[str, None] = {}
    systems: dict[str, str] = {}
    sensors: dict[str, str] = {}
    for record in records:
        night = load(record.id)[0].coords.to_dataset()
        names = night["source"].values.tolist()
        stages |= dict.fromkeys(night["stage"].values.tolist())
        systems |= dict(zip(names, night["system"].values, strict=True))
        sensors |= dict(zip(names, sensors_of(night, "source"), strict=True))
    facts = {"system": ("node", list(systems.values())), "sensor": ("node", list(sensors.values()))}
    return list(stages), xr.Dataset(coords={"node": list(systems)} | facts)


def by_subject(
    records: Sequence[Record], load: Load, stages: list[str], nodes: list[str], least: float
) -> Iterator[Subject]:
    """Each subject's weighted mean of their nights; NaN where the weights stay below `least`."""
    axes = {"stage": stages, "source": nodes, "target": nodes}
    subject_of = attrgetter("who")
    for who, nights in itertools.groupby(sorted(records, key=subject_of), subject_of):
        summed = weight = xr.DataArray(0)
        for record in nights:
            values, weights = (a.reset_coords(drop=True).reindex(axes) for a in load(record.id))
            summed = summed + (values * weights).fillna(0)
            weight = weight + weights.where(values.notnull(), 0)
        enough = weight >= least
        yield Subject(who, summed / weight.where(enough), weight.where(enough, 0))


def loader(nights: Mapping[str, xr.Dataset], measure: Measure) -> Load:
    """A measure of the nights, and the windows that it rests on. It is NaN where one lacks it."""

    def load(key: str) -> tuple[xr.DataArray, xr.DataArray]:
        night = nights[key]
        values = measures_in(night).get(measure.name)
        if values is None:
            return night["strength"] * np.nan, night["n_windows"]
        return values, night[measure.weight]

    return load


def measure_by_subject(
    records: Sequence[Record],
    nights: Mapping[str, xr.Dataset],
    measure: Measure,
    stages: list[str],
    nodes: list[str],
    min_windows: int,
) -> dict[str, Array]:
    """Each subject's measure by stage and link, with the links directed in the order of `nodes`.

    It takes `min_windows` verdicts, and enough stable windows if it rests on those.
    """

    def pooled(own: Measure, least: int) -> dict[str, Array]:
        subjects = by_subject(records, loader(nights, own), stages, nodes, least)
        return {subject.who: upper(subject.mean.values) for subject in subjects}

    if not measure.while_stable:
        return pooled(measure, min_windows)
    strengths = pooled(LINK_MEASURES["strength"], min_windows)
    return {
        who: np.where(np.isnan(strengths[who]), np.nan, values)
        for who, values in pooled(measure, LEAST_STABLE).items()
    }


def subject_mean(
    records: Sequence[Record], load: Load, least: float, least_in_all: float = 1
) -> xr.DataArray:
    """The mean over the subjects who have a value, if their weights add up to `least_in_all`."""
    stages, nodes = shared_axes(records, load)
    total = count = weight = xr.DataArray(0)
    for subject in by_subject(records, load, stages, nodes["node"].values.tolist(), least):
        total = total + subject.mean.fillna(0)
        count = count + subject.mean.notnull()
        weight = weight + subject.weight
    return (total / count.where(weight >= least_in_all)).assign_coords(
        matrix_coordinates(stages, nodes)
    )


def stage_means(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A tidy table's `value` by the keys and by stage: the mean over subjects of their nights."""
    nights = table.groupby([*keys, "stage", "subject"], sort=False)["value"].mean()
    means = nights.groupby([*keys, "stage"], sort=False).mean().reset_index()
    return means.pivot_table("value", keys, "stage", sort=False)
