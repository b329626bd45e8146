"""Comparison with a published table of link strengths (the paper's Figs. 6 and 7, Table 4)."""

import itertools
import json
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.files import PathLike
from tdsflow.core.provenance import described, provenance, with_sources
from tdsflow.errors import InputError, suggest
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.links import MATRIX, upper
from tdsflow.validation.published import Published, read_published
from tdsflow.validation.published_names import BY_NODE, BY_SYSTEM, Matching, match

POOLED = "pooled"


class LeftOut(NamedTuple):
    """Things of one kind that were not compared, and why."""

    what: str
    why: str
    names: list[str]


def compare_with_reference(
    result: xr.Dataset, path: PathLike, names: Mapping[str, str] | None = None
) -> xr.Dataset:
    """Our strengths, the published ones and their difference, on what both have.

    `names` gives our name for the table's. For a pair of organ systems or a whole stage, ours is
    the mean over its links. `level_of` and `left_out_of` say what was compared.
    """
    table = read_published(path)
    matching = match(table, result, names or {})
    stages = result["stage"].values.tolist()
    ours, reference = _ours(result, matching), _theirs(table, matching, stages)
    shared = ~np.isnan(ours - reference)
    if not shared.any():
        raise _nothing_in_common(table, matching, result)
    ends = list(matching.nodes)
    systems = [result["system"].values[mask] for mask in matching.nodes.values()]
    left_out = _unmatched(table, matching, result) + _gaps(ours, reference, stages, ends)
    compared = xr.Dataset(
        {
            "strength": (MATRIX, ours, described("link strength", "%")),
            "reference": (MATRIX, reference, described("published link strength", "%")),
            "difference": (MATRIX, ours - reference, described("ours minus published", "points")),
        },
        {
            "stage": result["stage"].variable,
            "source": ("source", ends, described("source node or system")),
            "target": ("target", ends, described("target node or system")),
            "system": (
                "source",
                [own[0] if len(set(own)) == 1 else "" for own in systems],
                described("organ system"),
            ),
        },
        provenance(
            [result],
            level=matching.level,
            left_out=json.dumps([row for row in left_out if row.names], ensure_ascii=False),
        ),
    )
    kept = shared.any(axis=(0, 1))
    return with_sources(
        compared.isel(stage=shared.any(axis=(1, 2)), source=kept, target=kept), [path]
    )


def level_of(compared: xr.Dataset) -> str:
    """Whether the table was by node, by organ system or by stage mean. 0.1.0 had only the first."""
    return str(compared.attrs.get("level", BY_NODE))


def left_out_of(compared: xr.Dataset) -> list[LeftOut]:
    """What only one of the two sides has."""
    return [LeftOut(*row) for row in json.loads(compared.attrs.get("left_out", "[]"))]


def _ours(result: xr.Dataset, matching: Matching) -> Array:
    masks = list(matching.nodes.values())
    links = upper(result["strength"].values)
    means = np.full((len(links), len(masks), len(masks)), np.nan)
    for i, j in itertools.combinations_with_replacement(range(len(masks)), 2):
        joined = np.outer(masks[i], masks[j])
        between = upper(joined | joined.T)
        if between.any():
            means[:, i, j] = means[:, j, i] = mean_of_valid(links[:, between])
    return means


def _theirs(table: Published, matching: Matching, stages: list[str]) -> Array:
    ends = list(matching.nodes)
    matrix = np.full((len(stages), len(ends), len(ends)), np.nan)
    for line, stage, pair, strength in table.values:
        if stage not in matching.stages or not set(pair) <= set(matching.ends):
            continue
        s = stages.index(matching.stages[stage])
        i, j = [ends.index(matching.ends[end]) for end in pair] or (0, 0)
        if abs(matrix[s, i, j] - strength) > 0.01:
            what = " and ".join(pair) or "the mean"
            cause = f"it has two different values for {what} in '{stages[s]}' (line {line})"
            remedy = "Give one for each link and stage; a square matrix must be symmetric"
            raise InputError(table.path, cause, remedy)
        matrix[s, i, j] = matrix[s, j, i] = strength
    # A system has links within itself, but a diagonal of 0 or 100 throughout only fills the place.
    diagonal = np.eye(len(ends), dtype=bool)
    given = set(matrix[diagonal & ~np.isnan(matrix)])
    if matching.level == BY_NODE or (matching.level == BY_SYSTEM and given in ({0}, {100})):
        matrix[:, diagonal] = np.nan
    return matrix


def _nothing_in_common(table: Published, matching: Matching, result: xr.Dataset) -> InputError:
    stages, nodes, systems = (result[key].values.tolist() for key in ("stage", "source", "system"))
    for value in table.values:
        unknown = [(end, nodes + systems) for end in value.ends if end not in matching.ends]
        if value.stage not in matching.stages:
            unknown.append((value.stage, stages))
        if unknown:
            name, known = unknown[0]
            cause = f"it has nothing in common with the results: line {value.line} names '{name}'"
            remedy = f"Give our names for the table's under `names`. {suggest(name, known)}"
            return InputError(table.path, cause, remedy)
    cause = "none of its links has a value in the results"
    return InputError(table.path, cause, "Check its stages")


def _unmatched(table: Published, matching: Matching, result: xr.Dataset) -> list[LeftOut]:
    stages = dict.fromkeys(value.stage for value in table.values)
    ends = dict.fromkeys(end for value in table.values for end in value.ends)
    covered = np.any(list(matching.nodes.values()), axis=0)
    with_data = ~np.isnan(upper(result["strength"].values)).all(axis=1)
    # The stage `all` holds the others, so a table needs either it or them.
    lacking = []
    if set(matching.stages.values()) != {ALL}:
        given = {ALL, *matching.stages.values()}
        lacking = [s for s in result["stage"].values[with_data].tolist() if s not in given]
    kind = "nodes" if matching.level == BY_NODE else "nodes or systems"
    return [
        LeftOut(kind, "only in the table", [end for end in ends if end not in matching.ends]),
        LeftOut("stages", "only in the table", [s for s in stages if s not in matching.stages]),
        LeftOut("nodes", "only in the results", result["source"].values[~covered].tolist()),
        LeftOut("stages", "only in the results", lacking),
    ]


def _gaps(ours: Array, reference: Array, stages: list[str], ends: list[str]) -> list[LeftOut]:
    """Values that one side lacks, although both have their names."""

    def named(cells: Array) -> list[str]:
        return [
            f"{ends[i]}–{ends[j]} ({stages[s]})" if len(ends) > 1 else stages[s]
            for s, i, j in np.argwhere(np.triu(cells))
        ]

    published, measured = ~np.isnan(reference), ~np.isnan(ours)
    in_table = published.any(axis=(1, 2), keepdims=True)
    return [
        LeftOut("values", "no data in the results", named(published & ~measured)),
        LeftOut("values", "not given in the table", named(measured & ~published & in_table)),
    ]


def comparison_errors(compared: xr.Dataset) -> pd.DataFrame:
    """`absolute_errors` of a comparison at any level, which a last column names."""
    level = level_of(compared)
    return absolute_errors(compared["difference"], diagonal=level != BY_NODE).assign(level=level)


def absolute_errors(difference: xr.DataArray, diagonal: bool = False) -> pd.DataFrame:
    """Mean and sample SD of the absolute error over links: by stage, then pooled over the stages.

    The stage `all` overlaps the others, so it joins the pool only if it is alone.
    """
    stages = difference["stage"].values.tolist()
    rows, columns = np.triu_indices(difference.shape[-1], 0 if diagonal else 1)
    errors = dict(zip(stages, np.abs(difference.values[:, rows, columns]), strict=True))
    scored = [own for stage, own in errors.items() if stage != ALL] or [errors[ALL]]
    series = {stage: pd.Series(own) for stage, own in errors.items()}
    series[POOLED] = pd.Series(np.concatenate(scored))
    table = [
        {
            "stage": stage,
            "n_links": own.count(),
            "mean_abs_error": own.mean(),
            "sd_abs_error": own.std(),
        }
        for stage, own in series.items()
    ]
    return pd.DataFrame(table)
