"""Links as a list of pairs, as a matrix, and as a table."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, marked
from tdsflow.timedelay.scopes import BETWEEN, WITHIN, same_sensor, same_system, sensors_of

_LAG_ZERO = ("lag_zero_share", "strength_without_lag_zero")


@lru_cache(maxsize=8)
def _ends(n_nodes: int) -> tuple[Array, Array]:
    """Kept, since a shuffle test asks for them thousands of times."""
    return np.triu_indices(n_nodes, 1)


def link_pairs(n_nodes: int) -> Array:
    """Source and target of each link, in the order of `itertools.combinations`."""
    return np.ascontiguousarray(np.column_stack(_ends(n_nodes)))


def link_coordinates(features: xr.Dataset) -> dict[str, xr.Variable]:
    """Coordinates that name the ends of each link, and keep the nodes' systems."""
    names = features["node"].values.astype(str)
    pairs = link_pairs(len(names))
    return {
        "link_source": xr.Variable("link", names[pairs[:, 0]], described("first node of the link")),
        "link_target": xr.Variable(
            "link", names[pairs[:, 1]], described("second node of the link")
        ),
        "node": xr.Variable("node", names, described("node")),
        "system": xr.Variable(
            "node", features["system"].values.astype(str), described("organ system")
        ),
        "sensor": xr.Variable(
            "node", sensors_of(features, "node"), described("channel behind the node")
        ),
    }


MATRIX = ("stage", "source", "target")


def matrix_coordinates(stages: list[str], nodes: xr.Dataset) -> dict[str, xr.Variable]:
    """Coordinates of a (stage, source, target) result."""
    names = nodes["node"].values.astype(str)
    return {
        "stage": xr.Variable("stage", np.array(stages), described("stage")),
        "source": xr.Variable("source", names, described("source node")),
        "target": xr.Variable("target", names, described("target node")),
        "system": xr.Variable(
            "source", nodes["system"].values.astype(str), described("organ system")
        ),
        "sensor": xr.Variable(
            "source", sensors_of(nodes, "node"), described("channel behind the node")
        ),
    }


def to_matrix(by_link: Array, diagonal: Array | float = np.nan, mirror: int = 1) -> Array:
    """(stage, link) values as square matrices; `mirror` is -1 for a quantity with a direction."""
    n_nodes = round((1 + np.sqrt(1 + 8 * by_link.shape[1])) / 2)
    rows, columns = _ends(n_nodes)
    matrix = np.empty((len(by_link), n_nodes, n_nodes), by_link.dtype)
    matrix[:, rows, columns] = by_link
    matrix[:, columns, rows] = mirror * by_link
    matrix[:, range(n_nodes), range(n_nodes)] = np.reshape(diagonal, (-1, 1))
    return matrix


def upper(matrices: Array) -> Array:
    """The inverse of `to_matrix`."""
    rows, columns = _ends(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns])


def matrix_rows(result: xr.Dataset, variables: list[str], directed: bool = False) -> pd.DataFrame:
    """One row for each stage and link: the variables, its scope, and what lag zero does to it."""
    names = result["source"].values
    stages = result["stage"].values
    pairs = link_pairs(len(names))
    if directed:
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
    rows, columns = pairs.T

    def by_row(names: Iterable[str]) -> dict[str, Array]:
        return {n: result[n].transpose(*MATRIX).values[:, rows, columns].ravel() for n in names}

    ends = {
        "stage": np.repeat(stages, len(rows)),
        "source": np.tile(names[rows], len(stages)),
        "target": np.tile(names[columns], len(stages)),
    }
    scope = np.where(same_system(result)[rows, columns], WITHIN, BETWEEN)
    return marked(pd.DataFrame(ends | by_row(variables)), result).assign(
        scope=np.tile(scope, len(stages)),
        same_sensor=np.tile(same_sensor(result)[rows, columns], len(stages)),
        **by_row(name for name in _LAG_ZERO if name in result),
    )
