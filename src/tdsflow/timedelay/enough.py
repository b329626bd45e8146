"""Holding back the links that have too few verdicts to be drawn or counted."""

import xarray as xr

from tdsflow.core.provenance import recall
from tdsflow.parameters import Parameters, least_verdicts


def stability_window_of(result: xr.Dataset) -> int:
    """The stability window that made a result, or the usual one if it names none."""
    usual = Parameters().stability_window
    return int(recall(result, "parameters").get("stability_window", usual))


def least_verdicts_of(result: xr.Dataset) -> int:
    """Under the parameters that made a result."""
    return least_verdicts(stability_window_of(result))


def countable(result: xr.Dataset, min_windows: int = 0) -> xr.Dataset:
    """A result with no strength for the links that have too few verdicts.

    `min_windows` can ask for more than the four stability windows that every link needs.
    """
    if "n_windows" not in result:
        return result
    enough = result["n_windows"] >= max(least_verdicts_of(result), min_windows)
    starts = ("strength", "lag_zero", "value", "excess")
    names = [name for name in result if str(name).startswith(starts)]
    return result.assign({name: result[name].where(enough) for name in names})
