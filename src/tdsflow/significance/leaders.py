"""Which node of a link may be said to lead, in a night and in a group."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import recall
from tdsflow.parameters import Parameters
from tdsflow.timedelay.enough import stability_window_of


def lead_of(delay: Array, passed: Array, result: xr.Dataset) -> Array:
    """1 if the source leads, -1 if the target does, and 0 unless it passed beyond lag zero."""
    lag_zero = recall(result, "parameters").get("lag_zero", Parameters().lag_zero)
    return np.where(passed & (np.abs(delay) > lag_zero + 1e-6), np.sign(delay), 0).astype(np.int8)


def leads_in_night(tested: xr.Dataset, alpha: float) -> xr.DataArray:
    """`lead_of` each link that is significant, and is stable for two stability windows or more."""
    # Earlier releases stored no `n_stable`.
    n_stable = np.rint(tested["strength"] * tested["n_windows"] / 100)
    passed = (tested["q"] < alpha) & (n_stable >= 2 * stability_window_of(tested))
    delay = tested["typical_delay"]
    return xr.DataArray(lead_of(delay.values, passed.values, tested), delay.coords, delay.dims)


def named_leaders(links: pd.DataFrame, leads: pd.Series) -> Array:
    """For each row the node that leads, or an empty text."""
    return np.select([leads > 0, leads < 0], [links["source"], links["target"]], "")
