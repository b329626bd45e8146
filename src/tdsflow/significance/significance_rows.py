"""The result of the surrogate test as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.significance.leaders import leads_in_night, named_leaders
from tdsflow.timedelay.enough import least_verdicts_of
from tdsflow.timedelay.link_rows import with_measures
from tdsflow.timedelay.links import matrix_rows


def significance_table(result: xr.Dataset, alpha: float = 0.05) -> pd.DataFrame:
    """One row for each stage and link, with the node that leads if `leads_in_night` has one."""
    variables = ["strength", "n_windows", "p", "q", "strength_low", "strength_high"]
    table = matrix_rows(result, [*variables, "typical_delay", "null_mean", "null_95"])
    leads = matrix_rows(result.assign(leads=leads_in_night(result, alpha)), ["leads"])["leads"]
    short = table["n_windows"] < least_verdicts_of(result)
    note = np.select([short, table["p"].isna()], ["too short to test", "too broken up to test"], "")
    table = table.assign(leader=named_leaders(table, leads), note=note)
    # It has the chance level and the delay already, under the names that they were released with.
    return with_measures(table, result).drop(columns=["chance", "delay"])
