"""One result as rows: the content of a recording's links.csv."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.timedelay.accepted import WEIGHTS, ResultLike, accepted
from tdsflow.timedelay.link_measures import measures_in
from tdsflow.timedelay.links import MATRIX, matrix_rows, upper

_VALUES = ("strength", "value", "weight")
_BESIDE = ("n_windows", "p", "q")
_AT_THE_END = ("n_stable", "p_direct", "q_direct", "strength_direct", "n_given")


def link_table(result: ResultLike) -> pd.DataFrame:
    """One result with a row for each stage and link, as in a recording's `links.csv`.

    For `link_model`, name the subject of each table and join them:
    `pd.concat(link_table(own).assign(subject=name) for name, own in results.items())`.

    Args:
        result: That of `tds`, `link_significance` or `estimate_coupling`, or a stored one, or its
            path. A directed estimator gives a row for each direction.

    Returns:
        `stage`, `source`, `target`, `strength` and the systems of both nodes, with `n_windows`,
        `p`, `q`, the share of lag zero, `chance`, `excess`, `delay` (in s, positive if the source
        leads), `sign` and `n_stable` where the result has them. `strength` repeats an estimator's
        `value`, since that is the column that `link_model` tests by default.
    """
    matrices = accepted(result, WEIGHTS, "link_table")
    present = [name for name in (*_VALUES, *_BESIDE) if name in matrices]
    variables = [name for name in present if matrices[name].dims == MATRIX]
    table = matrix_rows(matrices, variables, directed=_is_directed(matrices, variables[0]))
    if "strength" not in table:
        table.insert(len(MATRIX), "strength", table[variables[0]])
    systems = dict(zip(matrices["source"].values, matrices["system"].values, strict=True))
    table = table.assign(
        source_system=table["source"].map(systems), target_system=table["target"].map(systems)
    )
    return with_measures(table, matrices) if variables[0] == "strength" else table


def with_measures(table: pd.DataFrame, result: xr.Dataset) -> pd.DataFrame:
    """The `matrix_rows` of a result, with a column for each of its measures that they lack."""
    added = {name: own for name, own in measures_in(result).items() if name not in table}
    added |= {name: result[name] for name in _AT_THE_END if name in result}
    directed = len(table) > upper(result["strength"].values).size
    rows = matrix_rows(result.assign(added), list(added), directed)
    return table.assign(**{name: rows[name] for name in added})


def _is_directed(matrices: xr.Dataset, variable: str) -> bool:
    """An artefact of several estimators does not say so of each, and then its values do."""
    if "directed" in matrices.attrs:
        return bool(matrices.attrs["directed"])
    values = matrices[variable].values
    return not np.allclose(values, values.swapaxes(1, 2), equal_nan=True)
