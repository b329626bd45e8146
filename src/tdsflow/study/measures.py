"""The registry of what a claim can measure. Each gives a number and says it in words."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from tdsflow.arrays import Array
from tdsflow.study.reference import absolute_errors
from tdsflow.study.symmetry import band_and_site, mirrored_links, symmetry


class NotMeasurableError(Exception):
    """The data lack a stage or a node that the claim is about."""


def _links(result: xr.Dataset, stage: str, threshold: float, *needed: str) -> tuple[Array, Array]:
    """Which links are above the threshold, and the system of each node."""
    if stage not in result["stage"].values or result["strength"].sel(stage=stage).isnull().all():
        raise NotMeasurableError(f"no stage '{stage}' in the data")
    strength, systems = result["strength"].sel(stage=stage).values.copy(), result["system"].values
    np.fill_diagonal(strength, np.nan)
    for system in needed:
        if np.isnan(strength[systems == system]).all():
            raise NotMeasurableError(f"no {system} signal in the data")
    return strength > threshold, systems


def _stage_order(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    stages = ("wake", "light", "deep")
    wake, light, deep = (int(_links(result, s, threshold)[0].sum()) // 2 for s in stages)
    return min(wake - light, light - deep), f"wake {wake}, light {light}, deep {deep} links"


def _brain_share_in_deep(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links, systems = _links(result, "deep", threshold, "brain")
    if (systems == "brain").all():
        raise NotMeasurableError("only brain signals in the data")
    brain, total = links[systems == "brain"][:, systems == "brain"].sum() // 2, links.sum() // 2
    return brain / max(total, 1), f"{brain} of {total} links"


def _eye_and_chin_in_deep(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links, systems = _links(result, "deep", threshold, "eye", "chin")
    eye, chin = (links[systems == s][:, systems != s].sum() for s in ("eye", "chin"))
    return min(eye, chin), f"eye {eye}, chin {chin} links"


def _respiration_in_light(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links, systems = _links(result, "light", threshold, "respiration")
    count = links[systems == "respiration"][:, systems != "respiration"].sum()
    return count, f"{count} link{'' if count == 1 else 's'}"


def _same_band_coupling(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    bands = np.array([(band_and_site(n) or (n,))[0] for n in result["source"].values.tolist()])
    values = result["strength"].sel(stage="all").values[np.triu(bands[:, None] == bands, 1)]
    values = values[~np.isnan(values)]
    if not len(values):
        raise NotMeasurableError("no two valid EEG sites in the data")
    text = f"{(values > threshold).sum()} of {len(values)} links; median {np.median(values):.1f} %"
    return (values > threshold).mean(), text


def _hemispheric_symmetry(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links = mirrored_links(result)
    if len(links) < 3 or np.isnan((found := symmetry(links))["concordance"]):
        raise NotMeasurableError("no varying links at mirrored EEG sites in the data")
    return found["concordance"], (
        f"concordance {found['concordance']:.2f} over {len(links)} mirrored pairs; "
        f"mean difference {found['mean_abs_difference']:.1f} points"
    )


def _reference_error(compared: xr.Dataset, threshold: float) -> tuple[float, str]:
    pooled = absolute_errors(compared["difference"]).iloc[-1]
    return pooled[
        "mean_abs_error"
    ], f"{pooled['mean_abs_error']:.2f} ± {pooled['sd_abs_error']:.2f}"


def _tdspy_differences(agreement: xr.Dataset, threshold: float) -> tuple[float, str]:
    count = {str(name): int(value) for name, value in agreement.items()}
    if not count.get("verdicts_compared"):
        raise NotMeasurableError(agreement.attrs.get("not_compared", "no valid windows"))
    return count["delays_differing"] + count["verdicts_differing"], (
        f"{count['delays_differing']} of {count['delays_compared']:,} delays and "
        f"{count['verdicts_differing']} of {count['verdicts_compared']:,} verdicts differ"
    )


MEASURES: dict[str, Callable[[xr.Dataset, float], tuple[float, str]]] = {
    "stage_order": _stage_order,
    "brain_share_in_deep": _brain_share_in_deep,
    "eye_and_chin_in_deep": _eye_and_chin_in_deep,
    "respiration_in_light": _respiration_in_light,
    "same_band_coupling": _same_band_coupling,
    "hemispheric_symmetry": _hemispheric_symmetry,
    "reference_error": _reference_error,
    "tdspy_differences": _tdspy_differences,
}
