"""What a claim's measure is when the same link strengths are dealt out at random."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.links import to_matrix, upper

Shuffle = Callable[[Array, list[str], np.random.Generator], Array]
_SHUFFLES = 500


def among_links(strengths: Array, stages: list[str], rng: np.random.Generator) -> Array:
    """Each stage keeps its strengths, on other pairs of nodes."""
    return _shuffled_rows(strengths, rng)


def among_stages(strengths: Array, stages: list[str], rng: np.random.Generator) -> Array:
    """Each link keeps its strengths, in other stages."""
    scored = np.array(stages) != ALL
    result = strengths.copy()
    result[scored] = _shuffled_rows(strengths[scored].T, rng).T
    return result


def _shuffled_rows(values: Array, rng: np.random.Generator) -> Array:
    """Missing values keep their places."""
    missing = np.isnan(values)
    drawn = np.argsort(rng.random(values.shape) + missing, axis=1)
    places = np.argsort(missing, axis=1, kind="stable")
    result = np.empty_like(values)
    np.put_along_axis(result, places, np.take_along_axis(values, drawn, axis=1), axis=1)
    return result


def by_chance(
    result: xr.Dataset, measure: Callable[[xr.Dataset], float], shuffle: Shuffle, seed: int = 0
) -> Array:
    """The measure of many shuffled copies of a result."""
    strengths = upper(result["strength"].values)
    stages = result["stage"].values.tolist()
    shuffled = result[["strength"]].copy(deep=True)
    matrices = shuffled["strength"].values
    rng = np.random.default_rng(seed)
    values = []
    for _ in range(_SHUFFLES):
        matrices[:] = to_matrix(shuffle(strengths, stages, rng))
        values.append(measure(shuffled))
    return np.array(values)
