"""The registry of what a claim can measure. Each gives a number and says it in words."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.timedelay.links import upper
from tdsflow.validation.dealt_links import Shuffle, among_links, among_stages
from tdsflow.validation.published_names import BY_NODE
from tdsflow.validation.reference import absolute_errors, level_of
from tdsflow.validation.symmetry import band_and_site, mirrored_links, symmetry


class NotMeasurableError(Exception):
    """The data lack a stage or a node that the claim is about."""


class Measure(NamedTuple):
    """How to measure a result at a threshold, and how to shuffle it so that chance decides."""

    compute: Callable[[xr.Dataset, float], tuple[float, str]]
    shuffle: Shuffle | None = None


def _strength(result: xr.Dataset, stage: str) -> Array:
    """One stage's matrix, with nothing on its diagonal."""
    stages = result.variables["stage"].values.tolist()  # far quicker than `result["stage"]`
    if stage in stages:
        strength = np.array(result.variables["strength"].values[stages.index(stage)])
        np.fill_diagonal(strength, np.nan)
        if not np.isnan(strength).all():
            return strength
    raise NotMeasurableError(f"too little or no data in the stage '{stage}'")


def _links(result: xr.Dataset, stage: str, threshold: float, *needed: str) -> tuple[Array, Array]:
    """Which links are above the threshold, and the system of each node."""
    strength = _strength(result, stage)
    systems = result.variables["system"].values
    for system in needed:
        if np.isnan(strength[systems == system]).all():
            raise NotMeasurableError(f"no {system} signal in the data")
    return strength > threshold, systems


def _link_counts(result: xr.Dataset, threshold: float, *stages: str) -> tuple[Array, str]:
    """Only links that all the stages have are counted, or a gap would pass for a fall."""
    strengths = upper(np.array([_strength(result, stage) for stage in stages]))
    shared = ~np.isnan(strengths).any(axis=0)
    if not shared.any():
        raise NotMeasurableError(f"no link has enough data in each of {', '.join(stages)}")
    counts = (strengths[:, shared] > threshold).sum(axis=1)
    text = ", ".join(f"{stage} {n}" for stage, n in zip(stages, counts, strict=True)) + " links"
    if not shared.all():
        text += f", of the {shared.sum()} that all have"
    return counts, text


def _stage_order(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    (wake, light, deep), text = _link_counts(result, threshold, "wake", "light", "deep")
    return min(wake - light, light - deep), text


def _bashan_order(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    (wake, light, rem, deep), text = _link_counts(result, threshold, "wake", "light", "rem", "deep")
    return min(wake, light) - max(rem, deep), text


def _brain_share_in_deep(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links, systems = _links(result, "deep", threshold, "brain")
    if (systems == "brain").all():
        raise NotMeasurableError("only brain signals in the data")
    brain = links[systems == "brain"][:, systems == "brain"].sum() // 2
    total = links.sum() // 2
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
    values = _strength(result, "all")[np.triu(bands[:, None] == bands, 1)]
    values = values[~np.isnan(values)]
    if not len(values):
        raise NotMeasurableError("no two valid EEG sites in the data")
    text = f"{(values > threshold).sum()} of {len(values)} links; median {np.median(values):.1f} %"
    return (values > threshold).mean(), text


def _hemispheric_symmetry(result: xr.Dataset, threshold: float) -> tuple[float, str]:
    links = mirrored_links(result)
    found = symmetry(links) if len(links) >= 3 else None
    if found is None or np.isnan(found["concordance"]):
        raise NotMeasurableError("no varying links at mirrored EEG sites in the data")
    return found["concordance"], (
        f"concordance {found['concordance']:.2f} over {len(links)} mirrored pairs; "
        f"mean difference {found['mean_abs_difference']:.1f} points"
    )


def _reference_error(compared: xr.Dataset, threshold: float) -> tuple[float, str]:
    if level_of(compared) != BY_NODE:  # errors of opposite sign cancel in a mean
        raise NotMeasurableError(f"the table is by {level_of(compared)}, and the claim about links")
    pooled = absolute_errors(compared["difference"]).iloc[-1]
    mean = pooled["mean_abs_error"]
    spread = pooled["sd_abs_error"]
    return mean, f"{mean:.2f} ± {spread:.2f}"


def _tdspy_differences(agreement: xr.Dataset, threshold: float) -> tuple[float, str]:
    count = {str(name): int(value) for name, value in agreement.items()}
    if not count.get("verdicts_compared"):
        raise NotMeasurableError(agreement.attrs.get("not_compared", "no valid windows"))
    return count["delays_differing"] + count["verdicts_differing"], (
        f"{count['delays_differing']} of {count['delays_compared']:,} delays and "
        f"{count['verdicts_differing']} of {count['verdicts_compared']:,} verdicts differ"
    )


MEASURES = {
    "stage_order": Measure(_stage_order, among_stages),
    "bashan_order": Measure(_bashan_order, among_stages),
    "brain_share_in_deep": Measure(_brain_share_in_deep, among_links),
    "eye_and_chin_in_deep": Measure(_eye_and_chin_in_deep, among_links),
    "respiration_in_light": Measure(_respiration_in_light, among_links),
    "same_band_coupling": Measure(_same_band_coupling, among_links),
    "hemispheric_symmetry": Measure(_hemispheric_symmetry, among_links),
    "reference_error": Measure(_reference_error),
    "tdspy_differences": Measure(_tdspy_differences),
}
