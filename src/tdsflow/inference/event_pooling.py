"""Strength inside, outside and around scored events, from nights to means over subjects."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import is_simulated
from tdsflow.inference.event_options import EventOptions
from tdsflow.inference.mean_interval import mean_interval
from tdsflow.records.facts import of_night
from tdsflow.records.record import Record
from tdsflow.scoring.staging import ALL
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.around_events import ANY, event_course, event_strength

NIGHT, SUBJECTS = "night", "subjects"  # the `unit` of a row
_WHOSE = ["id", "subject", "group", "unit"]
_LINK = ["kind", "stage", "source", "target", "scope"]
_POINT = ["kind", "stage", "scope", "time"]
_COUNTS = ["n_inside", "n_near", "n_outside"]
_VALUES = ["inside", "outside", "difference"]
_BOUNDS = [f"{value}_{end}" for value in _VALUES for end in ("low", "high")]
COLUMNS = [*_WHOSE, *_LINK, *_VALUES, *_COUNTS, "n_subjects", *_BOUNDS, "data"]
_OF_A_POINT = ["strength", "n_windows", "n_subjects", "strength_low", "strength_high"]
COURSE_COLUMNS = [*_WHOSE, *_POINT, *_OF_A_POINT, "data"]
_SHOWN_LINKS = 15

Member = tuple[str, str]  # group and subject


class EventPool:
    """Takes one night at a time, and keeps only each subject's counts.

    A subject's nights are pooled window by window. The subject joins a mean with `least` verdicts,
    and for a link needs them both inside and outside, so that the two means are of the same people.
    """

    def __init__(self, options: EventOptions, least: int) -> None:
        self.simulated = False
        self.night_courses: list[pd.DataFrame] = []
        self._options = options
        self._least = least
        self._nodes: dict[str, int] = {}
        self._links: dict[Member, pd.DataFrame] = {}
        self._courses: dict[Member, pd.DataFrame] = {}

    def add(self, record: Record, stability: xr.Dataset) -> pd.DataFrame:
        """Count a night that has events, and return its rows of the cohort's table."""
        self.simulated |= is_simulated(stability)
        for node in stability["node"].values.tolist():
            self._nodes.setdefault(node, len(self._nodes))
        links = event_strength(stability, self._options.kinds)
        # Nights may list their nodes in different orders.
        turned = links["source"].map(self._nodes) > links["target"].map(self._nodes)
        links.loc[turned, ["source", "target"]] = links.loc[turned, ["target", "source"]].to_numpy()
        course = event_course(stability, self._options.kinds, self._options.span)

        sums = links.set_index(_LINK)[["inside", "outside", *_COUNTS]]
        sums = sums.assign(
            inside=sums["inside"] * sums["n_inside"], outside=sums["outside"] * sums["n_outside"]
        )
        points = course.assign(strength=course["strength"] * course["n_windows"]).set_index(_POINT)
        for group in record.groups:
            _add(self._links, (group, record.who), sums)
            _add(self._courses, (group, record.who), points)
        self.night_courses.append(_of_night(course, COURSE_COLUMNS, record, stability))
        return _of_night(links, COLUMNS, record, stability)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Once all nights are in: each group's mean of each scope (no source) and of each link."""
        tables = []
        for group, subjects in _by_group(self._links):
            links = [self._strengths(sums) for sums in subjects]
            for own in ([_scope_means(table) for table in links], links):
                tables.append(_over_subjects(own, _VALUES, _COUNTS).assign(group=group))
        return self._of_subjects(tables, COLUMNS)

    def course(self) -> pd.DataFrame:
        """For each group, the mean course around the onsets."""
        tables = []
        for group, subjects in _by_group(self._courses):
            enough = [sums[sums["n_windows"] >= self._least] for sums in subjects]
            means = [own.assign(strength=own["strength"] / own["n_windows"]) for own in enough]
            table = _over_subjects(means, ["strength"], ["n_windows"]).assign(group=group)
            tables.append(table.sort_values("time", kind="stable"))
        return self._of_subjects(tables, COURSE_COLUMNS)

    def _strengths(self, sums: pd.DataFrame) -> pd.DataFrame:
        sums = sums[sums[["n_inside", "n_outside"]].min(axis=1) >= self._least]
        inside, outside = sums["inside"] / sums["n_inside"], sums["outside"] / sums["n_outside"]
        return sums.assign(inside=inside, outside=outside, difference=inside - outside)

    def _of_subjects(self, tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
        data = "simulated" if self.simulated else "recorded"
        table = pd.concat(tables, ignore_index=True).assign(unit=SUBJECTS, data=data)
        return table.reindex(columns=columns)


def overview(summary: pd.DataFrame) -> pd.DataFrame:
    """Of everyone: each scope, and the links whose difference within a stage is surest above 0."""
    rows = summary[summary["group"] == EVERYONE]
    links = rows[(rows["source"] != "") & (rows["kind"] == ANY) & (rows["stage"] != ALL)]
    rising = links[links["difference_low"] > 0].nlargest(_SHOWN_LINKS, "difference_low")
    return pd.concat([rows[rows["source"] == ""], rising])


def _of_night(
    table: pd.DataFrame, columns: list[str], record: Record, stability: xr.Dataset
) -> pd.DataFrame:
    own = [name for name in columns if name not in ("id", "subject", "group")]
    return of_night(table.assign(unit=NIGHT).reindex(columns=own), record, stability)


def _add(totals: dict[Member, pd.DataFrame], member: Member, sums: pd.DataFrame) -> None:
    if member in totals:
        sums = pd.concat([totals[member], sums]).groupby(sums.index.names, sort=False).sum()
    totals[member] = sums


def _by_group(totals: dict[Member, pd.DataFrame]) -> Iterator[tuple[str, list[pd.DataFrame]]]:
    for name in dict.fromkeys(group for group, _ in totals):
        yield name, [sums for (group, _), sums in totals.items() if group == name]


def _scope_means(links: pd.DataFrame) -> pd.DataFrame:
    """A scope has the mean strength of its links, and the counts of its fullest."""
    how = dict.fromkeys(_VALUES, "mean") | dict.fromkeys(_COUNTS, "max")
    means = links.groupby(["kind", "stage", "scope"], sort=False).agg(how)
    return means.reset_index().assign(source="", target="").set_index(_LINK)


def _over_subjects(
    tables: list[pd.DataFrame], values: list[str], counts: list[str]
) -> pd.DataFrame:
    """From a table for each subject: means of the values with intervals, and sums of the counts."""
    index = tables[0].index.append([table.index for table in tables[1:]]).unique()
    places = [index.get_indexer(table.index) for table in tables]

    def stacked(name: str) -> Array:
        found = np.full((len(tables), len(index)), np.nan)
        for row, own, table in zip(found, places, tables, strict=True):
            row[own] = table[name]
        return found

    result = index.to_frame(index=False)
    for name in counts:
        result[name] = np.nansum(stacked(name), axis=0).astype(int)
    for name in values:
        own = stacked(name)
        # A difference runs from -100 to 100, and the interval is made for 0 to 100.
        bounds = (
            2 * mean_interval(own / 2 + 50) - 100 if name == "difference" else mean_interval(own)
        )
        result[name] = mean_of_valid(own, 0)
        result[f"{name}_low"], result[f"{name}_high"] = bounds
        result["n_subjects"] = (~np.isnan(own)).sum(axis=0)
    return result
