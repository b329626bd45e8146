"""The result of the surrogate test as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.timedelay.enough import least_verdicts_of
from tdsflow.timedelay.links import matrix_rows


def significance_table(result: xr.Dataset) -> pd.DataFrame:
    """One row for each stage and link, with the node that leads."""
    variables = ["strength", "n_windows", "p", "q", "strength_low", "strength_high"]
    table = matrix_rows(result, [*variables, "typical_delay", "null_mean", "null_95"])
    delay = table["typical_delay"]
    leader = np.select([delay > 0, delay < 0], [table["source"], table["target"]], "")
    short = table["n_windows"] < least_verdicts_of(result)
    note = np.select([short, table["p"].isna()], ["too short to test", "too broken up to test"], "")
    return table.assign(leader=leader, note=note)
