"""One row for each subject, for R and SPSS, and a dictionary of its columns."""

import re
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.inference.pooling import Load, by_subject, shared_axes
from tdsflow.records.quality_tables import sleep_of_nights
from tdsflow.records.record import Record
from tdsflow.scoring.statistics import statistic
from tdsflow.study.column_names import new_name, plain_name
from tdsflow.timedelay.links import link_pairs, matrix_coordinates, upper
from tdsflow.timedelay.scopes import scopes

MOST_LINKS = 1000  # in five stages, with room to spare in a spreadsheet's 16,384 columns
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Column(NamedTuple):
    """A column before it has its final name. Its values are indexed by subject."""

    name: str
    meaning: str
    unit: str
    values: pd.Series


def subject_tables(
    records: Sequence[Record], load: Load, min_windows: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The wide table and its dictionary. `load` gives a night's strengths and their verdicts."""
    used = [record for record in records if record.used]
    who = pd.Series([record.who for record in used])
    linked = [record for record in used if record.analysed]
    first = list(_identity(used, who))
    measured = [*_sleep(used, who), *_strengths(linked, load, min_windows)]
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


def _strengths(records: Sequence[Record], load: Load, min_windows: int) -> Iterator[Column]:
    """A subject's nights are pooled as for the group's means."""
    if not records:
        return
    stages, nodes = shared_axes(records, load)
    names = nodes["node"].values.tolist()
    pooled = {
        subject.who: upper(subject.mean.values)
        for subject in by_subject(records, load, stages, names, min_windows)
    }
    subjects = pd.Index(list(pooled))
    by_stage = dict(zip(stages, np.stack(list(pooled.values()), axis=1), strict=True))
    sets = _sets_of_links(xr.Dataset(coords=matrix_coordinates(stages, nodes)))
    for stage, links in by_stage.items():
        counts = pd.Series(np.isfinite(links).sum(axis=1), subjects, "Int64")
        yield Column(f"n_links {stage}", f"links with a strength, stage {stage}", "count", counts)
        for label, mask in sets.items():
            means = pd.Series(mean_of_valid(links[:, mask]), subjects)
            meaning = f"mean strength of the links: {label}, stage {stage}"
            yield Column(f"tds {stage} {label}", meaning, "%", means)
    pairs = link_pairs(len(names))
    if len(pairs) > MOST_LINKS:
        return
    for stage, links in by_stage.items():
        for (source, target), values in zip(pairs, links.T, strict=True):
            label = f"{names[source]} – {names[target]}"
            meaning = f"strength of the link {label}, stage {stage}"
            yield Column(f"link {stage} {label}", meaning, "%", pd.Series(values, subjects))


def _sets_of_links(axes: xr.Dataset) -> dict[str, Array]:
    """Masks over the links: all, those of each scope, and those of each pair of systems."""
    ends = np.sort(axes["system"].values[link_pairs(axes.sizes["source"])], axis=1)
    sets = {"network": np.ones(len(ends), bool)} | scopes(axes)
    for pair in np.unique(ends, axis=0):
        sets[" – ".join(pair)] = (ends == pair).all(axis=1)
    return sets
