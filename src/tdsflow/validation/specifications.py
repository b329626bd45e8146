"""Which claims hold under each variant of TDS, at fixed thresholds and at the variant's own."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.validation.claim_measures import MEASURES, NotMeasurableError
from tdsflow.validation.claims import Claim, Claims
from tdsflow.validation.sweep import CHANCE_BINS, Choices, variants

OWN = "own"


def own_thresholds(null_counts: Array) -> Array:
    """By variant: the strength that at most 5 % of its links exceed by chance."""
    totals = null_counts.sum(axis=1)
    bins = (null_counts.cumsum(axis=1) >= 0.95 * totals[:, None]).argmax(axis=1)
    return np.where(totals > 0, CHANCE_BINS[bins + 1], np.nan)


def specifications(
    means: Mapping[str, xr.DataArray],
    claims: Claims,
    choices: Choices,
    thresholds: Sequence[float],
    own_levels: Mapping[str, Array],
) -> pd.DataFrame:
    """A row for each claim, variant and threshold. The mappings are by kind of data."""
    rows = []
    for kind, mean in means.items():
        about_it = {name: claim for name, claim in claims.claims.items() if claim.data == kind}
        for index, variant in enumerate(variants(choices)):
            result = mean.isel(variant=index).to_dataset(name="strength")
            if np.isnan(result["strength"].values).all():
                continue  # finished features have only one taper
            worded = {key: "all" if v is None else str(v) for key, v in variant.items()}
            levels = {f"{threshold:g}": threshold for threshold in thresholds}
            if not np.isnan(own_levels[kind][index]):
                levels[OWN] = own_levels[kind][index]
            for name, claim in about_it.items():
                for label, level in levels.items():
                    row = {"claim": name} | worded | {"threshold": label, "level": level}
                    rows.append(row | _outcome(claim, result, level))
    table = pd.DataFrame(rows, columns=["claim", *choices, "threshold", "value", "holds", "level"])
    place = table["claim"].map(list(claims.claims).index)
    return table.iloc[np.argsort(place, kind="stable")].reset_index(drop=True)


def _outcome(claim: Claim, result: xr.Dataset, threshold: float) -> dict[str, object]:
    try:
        value = MEASURES[claim.measure].compute(result, threshold)[0]
    except NotMeasurableError as reason:
        return {"value": np.nan, "holds": str(reason)}
    return {"value": value, "holds": claim.met(value)}


def choice_columns(table: pd.DataFrame) -> list[str]:
    """The columns that tell specifications apart."""
    return list(table.loc[:, "claim":"threshold"].columns[1:])


def shares(table: pd.DataFrame, claims: Claims) -> pd.DataFrame:
    """Under what share of the specifications each claim holds, and the choice that matters most."""
    rows = []
    for name, claim in claims.claims.items():
        own = table[table["claim"] == name]
        judged = own.dropna(subset="value")
        holds = 100.0 * (judged["holds"] == "yes")
        fixed = judged["threshold"] != OWN
        note = ""
        if judged.empty:
            note = own["holds"].iloc[0] if len(own) else "it is not about these recordings"
        rows.append(
            {
                "claim": name,
                "statement": claim.statement,
                "specifications": fixed.sum(),
                "percent_holding": holds[fixed].mean(),
                "most_decisive": _most_decisive(holds[fixed], judged[fixed]),
                "note": note,
                "percent_holding_at_own": holds[~fixed].mean(),
            }
        )
    return pd.DataFrame(rows)


def _most_decisive(holds: pd.Series, table: pd.DataFrame) -> str:
    if holds.nunique() < 2:
        return ""
    by_choice = {key: holds.groupby(table[key], sort=False).mean() for key in choice_columns(table)}
    key = max(by_choice, key=lambda key: np.ptp(by_choice[key].to_numpy()))
    return f"{key}: " + ", ".join(f"{p:.0f} % at {value}" for value, p in by_choice[key].items())
