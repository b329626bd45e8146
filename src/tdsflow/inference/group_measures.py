"""A group's chance level, excess, delay and sign, with tests over its subjects."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import described, provenance
from tdsflow.inference.pooling import measure_by_subject
from tdsflow.inference.stages.paired import signed_rank_p
from tdsflow.records.record import Record
from tdsflow.significance.leaders import lead_of, named_leaders
from tdsflow.significance.pvalues import q_values
from tdsflow.timedelay.link_measures import Measure, measures_of_any
from tdsflow.timedelay.links import MATRIX, matrix_rows, to_matrix

_DIMS = ("group", *MATRIX)
_TESTED = {"excess": "the link is above chance", "delay": "the delay differs from zero"}
_COLUMNS = (
    "chance", "excess", "delay", "sign",
    "n_subjects_excess", "p_excess", "q_excess", "n_subjects_delay", "p_delay", "q_delay",
)  # fmt: skip


def with_measures_of_groups(
    group: xr.Dataset,
    records: Sequence[Record],
    nights: Mapping[str, xr.Dataset],
    min_windows: int,
    alpha: float,
) -> xr.Dataset:
    """Add to the nights' `group_strength` each measure that it lacks, the tests, and `leads`."""
    group = group.copy()
    stages, nodes = group["stage"].values.tolist(), group["source"].values.tolist()
    names = group["group"].values.tolist()
    for measure in measures_of_any(nights.values()):
        if measure.name in group:
            continue
        members = []
        for name in names:
            own = [record for record in records if name in record.groups]
            pooled = measure_by_subject(own, nights, measure, stages, nodes, min_windows)
            members.append(np.array(list(pooled.values())))
        group.update(_variables(measure, members))
    if "q_excess" in group and "q_delay" in group:
        passed = (group["q_excess"] < alpha) & (group["q_delay"] < alpha)
        leads = lead_of(group["delay"].values, passed.values, group)
        group["leads"] = (_DIMS, leads, described("1 if the source leads, -1 if the target does"))
    return group.assign_attrs(provenance([group], parameters={"alpha": alpha}))


def _variables(measure: Measure, members: list[Array]) -> dict[str, xr.Variable]:
    """`members` holds each group's values by subject, stage and link."""

    def matrices(by_group: list[Array], long_name: str, unit: str = "1") -> xr.Variable:
        values = [to_matrix(own, 0 if own.dtype.kind == "i" else np.nan) for own in by_group]
        return xr.Variable(_DIMS, np.array(values), described(long_name, unit))

    name, words, unit = measure.name, measure.words, measure.unit
    if measure.directed:
        # A link at chance has delays of any size, so that one subject could carry a mean.
        medians = [to_matrix(_median_of_valid(own), mirror=-1) + 0.0 for own in members]
        attributes = described(f"{words}, median over subjects", unit)
        centre = xr.Variable(_DIMS, np.array(medians), attributes)
    else:
        means = [mean_of_valid(own, 0) for own in members]
        centre = matrices(means, f"{words}, mean over subjects", unit)
    each = described(f"each subject's {words}", unit)
    found = {
        name: centre,
        f"member_{name}": xr.Variable(("member", "stage", "link"), np.concatenate(members), each),
    }
    if name in _TESTED:
        p = [p_over_subjects(own, measure) for own in members]
        counts = [(~np.isnan(own)).sum(axis=0, dtype=np.int32) for own in members]
        found[f"n_subjects_{name}"] = matrices(counts, f"subjects who have the {words}")
        found[f"p_{name}"] = matrices(p, f"p-value over subjects that {_TESTED[name]}")
        found[f"q_{name}"] = matrices(list(map(q_values, p)), "that p, adjusted within the stage")
    return found


def _median_of_valid(values: Array) -> Array:
    medians = np.full(values.shape[1:], np.nan)
    known = ~np.isnan(values).all(axis=0)
    medians[known] = np.nanmedian(values[:, known], axis=0)
    return medians


def p_over_subjects(values: Array, measure: Measure) -> Array:
    """Wilcoxon's signed-rank test along the first axis: two-sided only for a directed measure."""
    p = np.full(values.shape[1:], np.nan)
    for place in zip(*np.nonzero((~np.isnan(values)).sum(axis=0) > 1), strict=True):
        own = values[:, *place]
        p[place] = signed_rank_p(own[~np.isnan(own)], only_above=not measure.directed)
    return p


def group_link_table(group: xr.Dataset) -> pd.DataFrame:
    """One group's rows of group_links.csv."""
    table = matrix_rows(group, ["strength", "strength_low", "strength_high", "n_subjects"])
    added = [name for name in (*_COLUMNS, "leads") if name in group]
    table[added] = matrix_rows(group, added)[added]
    if "leads" in table:
        table["leader"] = named_leaders(table, table.pop("leads"))
    return table
