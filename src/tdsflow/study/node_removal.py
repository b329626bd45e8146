"""A night's artefacts as they are without some of its nodes."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.significance.pvalues import q_values
from tdsflow.timedelay.links import to_matrix, upper


def without_nodes(artefact: xr.Dataset, nodes: Collection[str]) -> xr.Dataset:
    """Drop the nodes and their links, and adjust p again over the links that are left.

    What sums over links, such as a histogram of surrogates, stays as it is.
    """
    if not nodes:
        return artefact

    def kept(name: str) -> Array:
        return ~np.isin(artefact[name].values, list(nodes))

    masks = {dim: kept(dim) for dim in ("node", "source", "target") if dim in artefact.dims}
    if "link_source" in artefact.coords:
        masks["link"] = kept("link_source") & kept("link_target")
    result = artefact.isel(masks)
    if "q" in result:
        result["q"] = result["q"].copy(data=to_matrix(q_values(upper(result["p"].values))))
    if "p_direct" in result:
        gone = artefact["was_given"].isel(source=~masks["source"])
        result = _without_direct_tests(result, gone.any("source"))
    return result


def _without_direct_tests(result: xr.Dataset, stages: xr.DataArray) -> xr.Dataset:
    """In those `stages`, what remains of each link rests on a node that is no longer there."""
    result = result.assign(
        p_direct=result["p_direct"].where(~stages),
        strength_direct=result["strength_direct"].where(~stages),
        n_given=result["n_given"].where(~stages, 0),
        was_given=result["was_given"].where(~stages, 0),
    )
    q = to_matrix(q_values(upper(result["p_direct"].values)))
    return result.assign(q_direct=result["q_direct"].copy(data=q))


def node_of_beats(features: xr.Dataset) -> str | None:
    """The heart rate whose beats the features keep, and whose HRV goes if it is excluded."""
    hearts = features["node"].values[features["quantity"].values == "heart rate"]
    return str(hearts[0]) if len(hearts) else None
