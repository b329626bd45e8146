"""Whether stored features are centred in time, and why the two placements must not be mixed."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from tdsflow.core.provenance import recall, source_name
from tdsflow.errors import InputError, warn
from tdsflow.parameters import Parameters

CENTRED, UNCENTRED, UNKNOWN = "centred", "uncentred", "unknown"
RATES = {"heart rate", "pulse rate", "breathing rate", "breathing rate from the ECG"}
_WINDOWED = {"band power", "band amplitude", "variance", "amplitude"}
_EFFECT = "which biases delays (a rate lags by half of its interval)"


def window_lead(window: float, step: float) -> tuple[int, float]:
    """Half a feature window, as whole steps and the seconds that are left over."""
    steps, rest = divmod(round(window / (2 * step), 9), 1)
    return int(steps), rest * step


def centres_rates(used: Mapping[str, Any]) -> bool:
    """By recorded parameters. Up to 0.2.0 nothing was centred, and Listing 1's rates never are."""
    return bool(used.get("centre_features")) and used["rate_method"] == "exact"


def placement_of(features: xr.Dataset) -> str | None:
    """None if no node depends on `centre_features`, and `unknown` for rates made elsewhere."""
    used = recall(features, "parameters")
    if "rate_method" not in used or "quantity" not in features.coords:
        return UNKNOWN if {"heart", "respiration"} & set(features["system"].values) else None
    quantities = set(features["quantity"].values)
    if quantities & RATES:
        return CENTRED if centres_rates(used) else UNCENTRED
    if quantities & _WINDOWED and window_lead(used["feature_window"], used["feature_step"])[1]:
        return CENTRED if used.get("centre_features") else UNCENTRED
    return None


def check_placement(features: xr.Dataset, wanted: Parameters) -> list[str]:
    """Warn of features that are not placed as the analysis asks for."""
    found = placement_of(features)
    if found == UNCENTRED and wanted.centres_rates:
        text = f"its features are not centred in time, like all up to tdsflow 0.2.0, {_EFFECT}"
    elif found == CENTRED and not wanted.centre_features:
        text = "its features are centred in time, although centre_features is off"
    else:
        return []
    return [warn(source_name(features), f"{text}; extract them again with the preset in use")]


def check_one_placement(placements: Mapping[str, str | None], cohort: str) -> None:
    """Refuse to pool recordings of both placements, and warn where it cannot be told."""
    examples = {placement: recording for recording, placement in placements.items()}
    if CENTRED in examples and UNCENTRED in examples:
        cause = (
            f"the features of {examples[CENTRED]} are centred in time, and those of "
            f"{examples[UNCENTRED]} are not, so their delays cannot be pooled"
        )
        remedy = "Give the raw signals in place of stored features, or set centre_features: false"
        raise InputError(cohort, cause, remedy)
    if doubt := placement_doubt(placements):
        warn(cohort, doubt)


def placement_doubt(placements: Mapping[str, str | None]) -> str:
    """What to tell of a cohort that joins our centred rates with finished ones, if it does."""
    finished = [recording for recording, placement in placements.items() if placement == UNKNOWN]
    if not finished or CENTRED not in placements.values():
        return ""
    return (
        f"{len(finished)} recordings, such as {finished[0]}, have finished features of the heart "
        "or breathing, and are pooled with rates that stand at the middle of their intervals. "
        "Most programs put them at the end, which changes delays; centre_features: false does too"
    )
