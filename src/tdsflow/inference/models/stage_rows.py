"""From a long table to one matrix for each stage, of subjects or nights by outcomes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.inference.models.design import Design
from tdsflow.inference.models.night_rows import check_spelling
from tdsflow.text.typed_labels import some
from tdsflow.timedelay.link_measures import LEAST_STABLE


class Stage(NamedTuple):
    """Rows are subjects, or nights if the term lies within subjects. A missing value is NaN."""

    name: object
    values: Array
    windows: Array
    matrix: Array


def stages_of(
    table: pd.DataFrame,
    value: str,
    night: Array,
    outcome: Array,
    design: Design,
    min_windows: float,
    source: str,
    while_stable: bool = False,
) -> Iterator[Stage]:
    """Pool by windows, given each row's night and outcome. Without windows, nights count alike.

    A value that holds only `while_stable` is pooled by the stable windows, and needs enough of
    those as well.
    """
    values = numbers_of(table, value, source)
    if "n_windows" in table:
        verdicts = _counts(table, "n_windows", values, source)
    else:
        verdicts, min_windows = np.ones(len(table)), 0
    windows, least = verdicts, 0
    if while_stable and "n_stable" in table:
        windows, least = _counts(table, "n_stable", values, source), LEAST_STABLE
    stage, names = pd.factorize(table["stage"])
    if (stage < 0).any():
        raise InputError(source, "some rows have no stage", "Name the stage of each row")
    check_spelling(pd.Series(names, name="stage"), source)
    unit = np.arange(len(design.subject)) if design.within else design.subject
    shape = (unit[-1] + 1, outcome.max() + 1)
    placed = (night >= 0) & (outcome >= 0)
    usable = placed & ~np.isnan(values) & (windows > 0)
    # A night without a stable window has no delay, but its verdicts count towards `min_windows`.
    judged = usable | (placed & (windows == 0) & (verdicts > 0))
    for index, name in enumerate(names):
        rows = np.flatnonzero(usable & (stage == index))
        if (
            "id" in table
            and (twice := pd.Index(night[rows] * shape[1] + outcome[rows]).duplicated()).any()
        ):
            cause = f"the night {some(table['id'].iloc[rows[twice]])} has a row twice in {name}"
            raise InputError(source, cause, "Keep one row of each, such as one estimator's")
        cell = unit[night[rows]] * shape[1] + outcome[rows]
        weight = np.bincount(cell, windows[rows], np.prod(shape)).reshape(shape)
        total = np.bincount(cell, windows[rows] * values[rows], np.prod(shape)).reshape(shape)
        seen = np.flatnonzero(judged & (stage == index))
        n_verdicts = np.bincount(
            unit[night[seen]] * shape[1] + outcome[seen], verdicts[seen], np.prod(shape)
        ).reshape(shape)
        enough = (n_verdicts >= min_windows) & (weight >= least) & (weight > 0)
        weight = np.where(enough, weight, np.nan)
        by_night = np.bincount(night[rows], windows[rows], len(unit))
        yield Stage(name, total / weight, weight, _pooled(design.matrix, unit, by_night))


def _counts(table: pd.DataFrame, name: str, values: Array, source: str) -> Array:
    counts = numbers_of(table, name, source)
    if (~(counts >= 0) & ~np.isnan(values)).any():
        raise InputError(source, f"some {name} are negative or missing", "Correct them")
    return counts


def group_means(stage: Stage, groups: list[Array]) -> Stage:
    """The mean of each group of links, which does not move when a strong link is missing."""
    values, windows = np.full((2, len(stage.values), len(groups)), np.nan)
    for index, links in enumerate(groups):
        present = ~np.isnan(stage.values[:, links])
        rows = np.flatnonzero(present.any(axis=1))
        if len(rows):
            cells = np.ix_(rows, links[present.any(axis=0)])
            values[rows, index] = _row_effects(stage.values[cells])
            noise = np.nansum(1 / stage.windows[cells], axis=1)
            windows[rows, index] = present[rows].sum(axis=1) ** 2 / noise
    return stage._replace(values=values, windows=windows)


def _row_effects(values: Array) -> Array:
    """Row means after filling the gaps from a least-squares fit of row plus column."""
    present = 1.0 - np.isnan(values)
    if present.all():
        return np.asarray(values.mean(axis=1))
    filled = np.nan_to_num(values)
    count = present.sum(axis=1)
    means = filled.sum(axis=1) / count
    normal = np.diag(present.sum(axis=0)) - (present.T / count) @ present
    # The ridge picks the solution whose column effects add up to zero.
    normal += 1e-8 * np.eye(len(normal))
    columns = np.linalg.solve(normal, filled.sum(axis=0) - means @ present)
    return np.asarray(means - present @ (columns - columns.mean()) / count)


def _pooled(matrix: Array, unit: Array, weight: Array) -> Array:
    """Covariates that change between a subject's nights are pooled as the values are."""
    starts = np.flatnonzero(np.diff(unit, prepend=-1))
    total = np.add.reduceat(weight, starts)
    share = weight / np.where(total > 0, total, 1)[unit]
    first = matrix[starts]
    return np.asarray(first + np.add.reduceat((matrix - first[unit]) * share[:, None], starts))


def numbers_of(table: pd.DataFrame, name: str, source: str) -> Array:
    """A column that must hold finite numbers, with NaN where one is missing."""
    try:
        numbers = pd.to_numeric(table[name]).to_numpy(float, na_value=np.nan)
    except (ValueError, TypeError) as error:
        cause = f"the column '{name}' is not all numbers ({error})"
        raise InputError(source, cause, "Leave missing values empty") from error
    if np.isinf(numbers).any():
        raise InputError(source, f"the column '{name}' has infinite values", "Leave them empty")
    return np.asarray(numbers)
