"""Whether heart rate follows the EEG bands on the real nights, and what that survives."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import tdsflow
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.group_measures import group_link_table, with_measures_of_groups
from tdsflow.parameters import BANDS, Parameters
from tdsflow.records.record import Record
from tdsflow.timedelay.while_stable import delay_and_sign

_WITHOUT_LAG_ZERO = "delay without lag zero"
# The options of the features, and those of the analysis.
_VARIANTS: dict[str, tuple[dict[str, object], dict[str, object]]] = {
    "default": ({}, {}),
    "`centre_features: false`": ({"centre_features": False}, {}),
    _WITHOUT_LAG_ZERO: ({}, {}),
    "`prewhiten`": ({}, {"prewhiten": True}),
    "`bridge_bursts`": ({}, {"bridge_bursts": True}),
    "`taper: none`": ({"taper": "none"}, {}),
}


def _without_lag_zero(tested: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """With the delay and sign of just those stable windows that lie beyond lag zero."""
    stages = result["window_stage"].values
    members = np.array([(stages == name) | (name == "all") for name in tested["stage"].values])
    stable = result["stable"].where(result["at_lag_zero"] == 0, 0).values
    return tested.assign(delay_and_sign(result, stable, members))


def _night(data: Path, name: str) -> dict[str, xr.Dataset]:
    """Its tested links under each variant."""
    eeg, beats = (data / "ucddb-cohort" / f"{name}_{end}" for end in ("eeg.edf", "beats.txt"))
    hypnogram = tdsflow.read_hypnogram(data / "ucddb" / f"{name}_stage.txt", "ucddb")
    usual = tdsflow.extract_features(eeg, beats=beats)
    found: dict[str, xr.Dataset] = {}
    for variant, (extraction, analysis) in _VARIANTS.items():
        if variant == _WITHOUT_LAG_ZERO:
            found[variant] = _without_lag_zero(found["default"], tdsflow.tds(usual, hypnogram))
            continue
        features = tdsflow.extract_features(eeg, beats=beats, **extraction) if extraction else usual
        found[variant] = tdsflow.link_significance(features, hypnogram, **analysis)
    return found


def _cell(link: pd.Series) -> str:
    if np.isnan(link["delay"]):
        return "none"
    delay = f"{-link['delay']:z.1f}"
    q = "untested" if np.isnan(link["q_delay"]) else f"q {link['q_delay']:.2g}"
    return f"{f'**{delay}**' if link['leader'] else delay} ({link['n_subjects_delay']}; {q})"


def leaders(data: Path) -> pd.DataFrame:
    """The seconds by which heart rate follows each band, in bold where a leader is named."""
    files = sorted(data.glob("ucddb-cohort/*_eeg.edf"))
    records = [Record(id=file.name.removesuffix("_eeg.edf")) for file in files]
    by_night = {record.id: _night(data, record.id) for record in records}
    least, rows = Parameters().least_verdicts, []
    for variant in _VARIANTS:
        nights = {name: own[variant] for name, own in by_night.items()}
        group = group_strength(records, nights.__getitem__, least)
        group = with_measures_of_groups(group, records, nights, least, 0.05)
        links = group_link_table(group.isel(group=0)).query("source == 'HR'").set_index("target")
        for stage in ("wake", "deep") if variant == "default" else ("wake",):
            own = links[links["stage"] == stage]
            row = {"Stage": stage, "Analysis": variant}
            row |= {band: _cell(own.loc[band]) for band in BANDS}
            row["Above chance"] = f"{(own['q_excess'] < 0.05).sum()} of {len(own)}"
            row["Excess"] = f"{own['excess'].mean():.1f}"
            rows.append(row | {"Sign": f"{own['sign'].mean():.1f}"})
    return pd.DataFrame(rows).sort_values("Stage", ascending=False, kind="stable")
