"""The content of links.csv."""

import pandas as pd
import xarray as xr

from tdsflow.timedelay.links import link_table


def links_of(result: xr.Dataset) -> pd.DataFrame:
    """Each link's strength in each stage, with p and q if it was tested."""
    table = link_table(
        result, [name for name in ("strength", "n_windows", "p", "q") if name in result]
    )
    systems = dict(zip(result["source"].values, result["system"].values, strict=True))
    return table.assign(
        source_system=table["source"].map(systems), target_system=table["target"].map(systems)
    )
