"""The result of any method as undirected weights that are not negative."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import source_name
from tdsflow.coupling.declaration import Estimator, link_sizes
from tdsflow.errors import InputError, lookup
from tdsflow.network.options import NetworkOptions
from tdsflow.parameters import THRESHOLD
from tdsflow.scoring.staging import LEFT_OUT
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import MATRIX, link_pairs, to_matrix, upper


def _values(result: xr.Dataset) -> xr.DataArray:
    for name in ("strength", "value", "weight"):
        if name in result and result[name].dims == MATRIX:
            return result[name]
    remedy = "Give the result of tds, link_significance or estimate_coupling"
    raise InputError(source_name(result), "it has no matrix for each stage", remedy)


def _selected_estimator(result: xr.Dataset) -> Estimator | None:
    """A file of several methods states no sign or unit, so the chosen method's entry must."""
    if "estimator" not in result.coords:
        return None
    from tdsflow.coupling.registry import ESTIMATORS  # slow to import

    return lookup(ESTIMATORS, result["estimator"].item(), "method", source_name(result))


def _weights(values: Array, result: xr.Dataset) -> Array:
    signed, centre = result.attrs.get("signed", False), result.attrs.get("centre", 0)
    if estimator := _selected_estimator(result):
        signed, centre = estimator.signed, estimator.centre
    sizes = link_sizes(values, signed, centre)
    weights = np.maximum(np.fmax(sizes, np.swapaxes(sizes, -1, -2)), 0)  # the larger direction
    return np.where(np.eye(values.shape[-1], dtype=bool), np.nan, weights)


def units_of(result: xr.Dataset) -> str:
    """The method's unit."""
    if estimator := _selected_estimator(result):
        return estimator.units
    return str(_values(result).attrs.get("units", "%" if "strength" in result else "1"))


def stage_weights(result: xr.Dataset) -> Array:
    """By stage, source and target. NaN is a link with too little data, and the diagonal."""
    return _weights(_values(countable(result)).values, result)


def window_weights(result: xr.Dataset) -> Array:
    """By window, source and target. For TDS, a window's weight is its verdict: 0 or 100."""
    if "stable" in result:
        ends = result["source"].values[link_pairs(result.sizes["source"])].T.tolist()
        named = [
            result[end].values.tolist() for end in ("link_source", "link_target") if end in result
        ]
        if named and named != ends:
            cause = "its links are no longer the pairs of its nodes"
            raise InputError(source_name(result), cause, "Select nodes in the features, before tds")
        return to_matrix(100 * result["stable"].values.T.astype(float))
    if "sliding_value" in result:
        return _weights(result["sliding_value"].values, result)
    remedy = "Give the result of tds, or of estimate_coupling with sliding="
    raise InputError(source_name(result), "it has no values for single windows", remedy)


def weights_by_link(dynamics: xr.Dataset) -> pd.DataFrame:
    """Windows by links. A link is its two nodes by the alphabet, and so the same in any night.

    The windows of events that are left out have no weights.
    """
    names = dynamics["source"].values.astype(str)
    ends = np.sort(names[link_pairs(len(names))], axis=1)
    links = pd.MultiIndex.from_arrays(ends.T.tolist())
    values = upper(dynamics["window_weight"].values).astype(float)
    values[dynamics["window_stage"].values == LEFT_OUT] = np.nan
    return pd.DataFrame(values, columns=links)


def mostly_there(values: Array) -> Array:
    """Of windows by links: whether a link is in over half of the windows that have any."""
    there = np.isfinite(values)
    return np.asarray(2 * there.sum(axis=0) > there.any(axis=1).sum())


def level_of(result: xr.Dataset, options: NetworkOptions) -> float | None:
    """The weight above which there is a link. Only TDS has a customary one."""
    return THRESHOLD if options.level is None and units_of(result) == "%" else options.level
