"""What the analysis finds in a simulated night, beside what was planted in it."""

import pandas as pd
import xarray as xr

from tdsflow.simulate.demo_subjects import WEAK_IN_PATIENTS, DemoSubject
from tdsflow.simulate.physiology import planted_delays
from tdsflow.timedelay.links import matrix_rows
from tdsflow.timedelay.while_stable import typical_delay


def recovery(result: xr.Dataset) -> pd.DataFrame:
    """Strength, found delay and planted delay of each stage and link of a `tds` result."""
    table = matrix_rows(result, ["strength", "n_windows"])
    for stage in result["stage"].values:
        own = result.isel(window=(result["window_stage"] == stage).values)
        found = typical_delay(own["delay"].values, own["stable"].values)
        table.loc[table["stage"] == stage, "found_delay"] = found
    return planted_delays().merge(table)


def weakened(links: pd.DataFrame, subject: DemoSubject) -> pd.Series:
    """Which rows of `recovery` were planted weakly in this subject. Their delay is unchanged."""
    named = (links[list(WEAK_IN_PATIENTS._fields)] == list(WEAK_IN_PATIENTS)).all(axis=1)
    return named & subject.is_patient
