"""A recording's links in a few numbers, by stage and scope."""

import pandas as pd
import xarray as xr

from tdsflow.scoring.staging import ALL
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import matrix_rows


def stage_summary(result: xr.Dataset, threshold: float, alpha: float) -> pd.DataFrame:
    """A row for each stage and scope, with headings for people."""
    links = matrix_rows(countable(result), [str(name) for name in result if result[name].ndim == 3])
    above = f"Above {threshold:g} %"
    rows = []
    for (stage, scope), own in links.groupby(["stage", "scope"], sort=False):
        judged = own.dropna(subset="strength")
        row = {"Stage": stage, "Links": scope, "Windows": own["n_windows"].max()}
        if judged.empty:
            row[above] = "too short" if row["Windows"] else "no data"
        else:
            row["Strength (%)"] = judged["strength"].mean()
            if "strength_without_lag_zero" in judged:
                row["Without lag 0"] = judged["strength_without_lag_zero"].mean()
            if "null_mean" in judged:
                row["By chance"] = judged["null_mean"].mean()
            row[above] = _count(judged["strength"] > threshold)
            if "q" in judged:
                q = judged["q"].dropna()
                row[f"q < {alpha:g}"] = _count(q < alpha) if len(q) else "no test"
        rows.append(row)
    fullest = max(rows, key=len)  # it has all the columns, in their order
    return pd.DataFrame(rows, columns=list(fullest))


def _count(passed: pd.Series) -> str:
    return f"{passed.sum()} of {len(passed)}"


def lag_zero_note(result: xr.Dataset, threshold: float) -> str:
    """A sentence on the links that owe their place to lag zero, if there are any."""
    if "strength_without_lag_zero" not in result:
        return ""
    links = matrix_rows(countable(result), ["strength"])
    scored = links[links["stage"] != ALL] if result.sizes["stage"] > 1 else links
    drawn = scored[scored["strength"] > threshold]
    lost = drawn[drawn["strength_without_lag_zero"] <= threshold]
    if lost.empty:
        return ""
    return (
        f"{len(lost)} of the {len(drawn)} links above {threshold:g} % (counted in each stage) get "
        f"there only through lag zero, and {lost['same_sensor'].sum()} of those join nodes of one "
        "sensor. Shared artefacts and volume conduction give such links too."
    )
