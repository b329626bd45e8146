"""One row for each subject, for R and SPSS, and a dictionary of its columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.inference.pooling import loader, measure_by_subject, shared_axes
from tdsflow.records.quality_tables import sleep_of_nights
from tdsflow.records.record import Record
from tdsflow.scoring.statistics import statistic
from tdsflow.study.column_names import new_name, plain_name
from tdsflow.timedelay.link_measures import LINK_MEASURES, Measure, measures_of_any
from tdsflow.timedelay.links import link_pairs, matrix_coordinates
from tdsflow.timedelay.scopes import scopes

MOST_LINKS = 1000  # in five stages, with room to spare in a spreadsheet's 16,384 columns
MOST_LINKS_OF_OTHER_MEASURES = 36  # the paper's nine nodes; links.csv has them for any number
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Column(NamedTuple):
    """A column before it has its final name. Its values are indexed by subject."""

    name: str
    meaning: str
    unit: str
    values: pd.Series


def subject_tables(
    records: Sequence[Record], nights: Mapping[str, xr.Dataset], min_windows: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The wide table and its dictionary. `nights` holds the matrices of each, by id."""
    used = [record for record in records if record.used]
    who = pd.Series([record.who for record in used])
    linked = [record for record in used if record.analysed]
    first = list(_identity(used, who))
    measured = [*_sleep(used, who), *_measures(linked, nights, min_windows)]
    covariates = [
        _from_sheet(name, pd.Series([record.covariates[name] for record in used]), who)
        for name in used[0].covariates
    ]

    # Our own columns are named first, so that no covariate changes what one of them is called.
    taken: set[str] = set()
    first, measured = (
        [column._replace(name=new_name(column.name, taken)) for column in part]
        for part in (first, measured)
    )
    ours = set(taken)
    for index, column in enumerate(covariates):
        wanted = f"{column.name} sheet" if plain_name(column.name) in ours else column.name
        covariates[index] = column._replace(name=new_name(wanted, taken))
    columns = [*first, *covariates, *measured]
    table = pd.DataFrame({column.name: column.values for column in columns}, who.unique())
    entries = [(column.name, column.meaning, column.unit) for column in columns]
    return table, pd.DataFrame(entries, columns=["column", "meaning", "unit"])


def _identity(records: Sequence[Record], who: pd.Series) -> Iterator[Column]:
    facts = [
        {"group": own.group, "simulated": own.simulated, "hours": own.hours} for own in records
    ]
    nights = pd.DataFrame(facts).groupby(who)
    data = nights["simulated"].any().map({True: "simulated", False: "recorded"})
    yield Column("subject", "who was recorded", "", who.groupby(who).first())
    yield Column("group", "each group of their nights", "", nights["group"].agg(_listed))
    yield Column("data", "recorded or simulated", "", data)
    yield Column("n_nights", "their nights that are not left out", "count", nights.size())
    yield Column("hours", "the length of those nights together", "h", nights["hours"].sum())


def _from_sheet(name: str, cells: pd.Series, who: pd.Series) -> Column:
    """As it was written where a subject's nights agree. Otherwise a mean, or else a list."""
    given = cells[cells != ""]
    numeric = all(map(_NUMBER.fullmatch, given))

    def of_subject(own: pd.Series) -> str:
        return f"{fmean(map(float, own)):.12g}" if numeric and own.nunique() > 1 else _listed(own)

    meaning = f"the sheet's column '{name}'"
    if differing := (given.groupby(who).nunique() > 1).sum():
        shown = "their mean" if numeric else "each value"
        meaning += f"; {shown} where nights differ, as in {differing} of {who.nunique()} subjects"
    return Column(name, meaning, "", given.groupby(who).agg(of_subject))


def _listed(cells: pd.Series) -> str:
    return " | ".join(sorted(set(cells) - {""}))


def _sleep(records: Sequence[Record], who: pd.Series) -> Iterator[Column]:
    for name, values in sleep_of_nights(records).groupby(who).mean().items():
        meaning, unit = statistic(str(name))
        yield Column(str(name), f"{meaning}; mean over the nights that have it", unit, values)


def _measures(
    records: Sequence[Record], nights: Mapping[str, xr.Dataset], min_windows: int
) -> Iterator[Column]:
    """A subject's nights are pooled as for the group's means. Strength comes first."""
    if not records:
        return
    stages, nodes = shared_axes(records, loader(nights, LINK_MEASURES["strength"]))
    names = nodes["node"].values.tolist()
    axes = xr.Dataset(coords=matrix_coordinates(stages, nodes))
    for measure in measures_of_any(nights.values()):
        pooled = measure_by_subject(records, nights, measure, stages, names, min_windows)
        subjects = pd.Index(list(pooled))
        by_stage = {
            stage: pd.DataFrame(links, subjects)
            for stage, links in zip(stages, np.stack(list(pooled.values()), axis=1), strict=True)
        }
        yield from _of_sets(measure, by_stage, axes)
        yield from _of_links(measure, by_stage, names)


def _of_sets(
    measure: Measure, by_stage: dict[str, pd.DataFrame], axes: xr.Dataset
) -> Iterator[Column]:
    """Means over sets of links. `by_stage` has tables of subjects by links."""
    sets = _sets_of_links(axes)
    towards = np.ones(len(sets["network"]))
    if measure.directed:  # only a pair of different systems gives its links one direction
        first, second = axes["system"].values[link_pairs(axes.sizes["source"])].T
        between = {
            f"{min(a, b)} – {max(a, b)}" for a, b in zip(first, second, strict=True) if a != b
        }
        sets = {label: mask for label, mask in sets.items() if label in between}
        towards = np.where(first > second, -1, 1)
    is_strength = measure.name == "strength"
    for stage, links in by_stage.items():
        if is_strength:
            meaning = f"links with a strength, stage {stage}"
            yield Column(f"n_links {stage}", meaning, "count", links.count(axis=1).astype("Int64"))
        values = links.to_numpy() * towards
        for label, mask in sets.items():
            means = pd.Series(mean_of_valid(values[:, mask]), links.index)
            name = f"{'tds' if is_strength else measure.name} {stage} {label}"
            meaning = f"mean {_words(measure)} of the links: {label}, stage {stage}"
            yield Column(name, meaning, measure.unit, means)


def _of_links(
    measure: Measure, by_stage: dict[str, pd.DataFrame], nodes: list[str]
) -> Iterator[Column]:
    pairs = link_pairs(len(nodes))
    is_strength = measure.name == "strength"
    if len(pairs) > (MOST_LINKS if is_strength else MOST_LINKS_OF_OTHER_MEASURES):
        return
    for stage, links in by_stage.items():
        for (source, target), values in zip(pairs, links.to_numpy().T, strict=True):
            label = f"{nodes[source]} – {nodes[target]}"
            name = f"{'' if is_strength else measure.name} link {stage} {label}".strip()
            meaning = f"{_words(measure)} of the link {label}, stage {stage}"
            yield Column(name, meaning, measure.unit, pd.Series(values, links.index))


def _words(measure: Measure) -> str:
    if measure.directed:
        return f"{measure.name} (positive if the first leads)"
    return measure.words.removeprefix("link ").removeprefix("mean ")


def _sets_of_links(axes: xr.Dataset) -> dict[str, Array]:
    """Masks over the links: all, those of each scope, and those of each pair of systems."""
    ends = np.sort(axes["system"].values[link_pairs(axes.sizes["source"])], axis=1)
    sets = {"network": np.ones(len(ends), bool)} | scopes(axes)
    for pair in np.unique(ends, axis=0):
        sets[" – ".join(pair)] = (ends == pair).all(axis=1)
    return sets
