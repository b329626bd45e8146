"""Which taper made the band powers of stored features, and the same features under the other."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tdsflow.core.provenance import provenance, recall, source_name
from tdsflow.errors import InputError, warn
from tdsflow.parameters import Taper

TAPERS: tuple[Taper, ...] = ("hann", "none")
OTHER_TAPER = "value_other_taper"
UNKNOWN = "unknown"


def taper_of(features: xr.Dataset) -> str | None:
    """`hann` or `none`; `unknown` for brain features made elsewhere; None without any."""
    if "band" in features.coords and (features["band"].values != "").any():
        return str(recall(features, "parameters").get("taper", "none"))  # 0.1.0 had no taper
    return UNKNOWN if (features["system"].values == "brain").any() else None


def under_taper(features: xr.Dataset, taper: str) -> xr.Dataset | None:
    """The features as that taper gives them, or None if they do not hold those."""
    if taper_of(features) in (taper, None):
        return features
    if OTHER_TAPER not in features:
        return None
    other = features[OTHER_TAPER].values
    values = np.where((features["band"].values != "")[:, None], other, features["value"].values)
    changed = features.assign(value=features["value"].copy(data=values)).drop_vars(OTHER_TAPER)
    return changed.assign_attrs(provenance([features], parameters={"taper": taper}))


def check_taper(features: xr.Dataset, wanted: Taper) -> list[str]:
    """Warn of band powers that were made with another taper than the analysis asks for."""
    found = taper_of(features)
    if found in (wanted, UNKNOWN, None):
        return []
    text = f"its band powers were made with taper '{found}', and not '{wanted}'"
    if found == "none":
        text += ", so slow waves leak into all bands and link them"
    return [warn(source_name(features), f"{text}; extract them again with the preset in use")]


def check_one_taper(tapers: Mapping[str, str | None], cohort: str) -> None:
    """Refuse to pool recordings of both tapers, and warn where it cannot be told."""
    examples = {taper: recording for recording, taper in tapers.items() if taper}
    if set(TAPERS) <= set(examples):
        cause = (
            f"the band powers of {examples['hann']} have a Hann taper, and those of "
            f"{examples['none']} have none, so their links cannot be pooled"
        )
        remedy = "Give the raw signals in place of stored features, or set the parameter taper"
        raise InputError(cohort, cause, remedy)
    if doubt := taper_doubt(tapers):
        warn(cohort, doubt)


def taper_doubt(tapers: Mapping[str, str | None]) -> str:
    """What to tell of a cohort that joins our band powers with finished ones, if it does."""
    finished = [recording for recording, taper in tapers.items() if taper == UNKNOWN]
    ours = [taper for taper in TAPERS if taper in tapers.values()]
    if not (finished and ours):
        return ""
    return (
        f"{len(finished)} recordings, such as {finished[0]}, have finished features of unknown "
        f"taper, and are pooled with band powers of taper '{ours[0]}'. Links between bands "
        "depend much on the taper, so check that it is the same"
    )
