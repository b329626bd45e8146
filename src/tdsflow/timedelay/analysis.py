"""The whole method in one call."""

import xarray as xr

from tdsflow.core.provenance import recall, source_name
from tdsflow.errors import InputError, warn
from tdsflow.features.centring import check_placement
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.features.taper import check_taper
from tdsflow.parameters import BASHAN_CAVEAT, USED_BY, Parameters, resolve
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.result import combine
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength

_EXTRACTION_ONLY = set(USED_BY["features"]) - {"duration", "band_scale"}


def tds(
    features: FeaturesLike,
    hypnogram: Hypnogram | None = None,
    *,
    preset: str = "robust",
    rate: float | None = None,
    threads: int | None = None,
    **options: object,
) -> xr.Dataset:
    """Time Delay Stability of every pair of nodes (Bashan et al. 2012; Steinbrinker et al. 2024).

    Delays have the sign of the paper's Eq. 1, which is the opposite of TDSpy's. There is one
    verdict for each window. `docs/method.md` lists every departure.

    Args:
        features: The result of `extract_features`, or anything that `load_features` takes.
        hypnogram: The result of `read_hypnogram`. Without it there is only the stage `all`.
        preset: `robust`, `tdspy`, `krefting`, or `bashan`. The last is second-hand, since the
            original code is lost.
        rate: Values a second, for features without a time axis; 1 by default.
        threads: By default as many as there are cores. The result does not depend on it.
        **options: Parameters that differ from the preset, such as `window` or `tolerance`.

    Returns:
        `delay`, `peak` and `stable` by link and window, `window_stage`, and by stage, source and
        target: `strength`, `n_windows`, `lag_zero_share`, `strength_without_lag_zero`, and over
        the `n_stable` stable windows the `typical_delay` and the mean `sign` of the correlation.
    """
    features, parameters = prepare(features, preset, rate, options)
    delays = compute_delays(features, parameters, threads)
    stability = compute_stability(delays, hypnogram, parameters, threads)
    result = combine(delays, stability, compute_strength(stability, delays))
    result.attrs["preset"] = preset
    if preset.lower() == "bashan":
        result.attrs["caveat"] = BASHAN_CAVEAT
    return result


def prepare(
    features: FeaturesLike, preset: str, rate: float | None, options: dict[str, object]
) -> tuple[xr.Dataset, Parameters]:
    """Load features and resolve parameters, for a call that comes after extraction."""
    parameters = resolve(preset, options)
    if late := sorted(_EXTRACTION_ONLY & set(options)):
        cause = f"{late[0]} has no effect once the features are made"
        raise InputError("parameters", cause, "Give it to extract_features")
    features = load_features(features, rate=rate, duration=parameters.duration)
    made_with = recall(features, "parameters")
    if made_with.get("mask") and not parameters.mask:
        text = f"its features were extracted with masks, which the preset {preset} does not use"
        warn(source_name(features), f"{text}; give the same preset to extract_features")
    elif made_with.get("taper") != "none":  # whoever asked for none knows of it
        check_taper(features, parameters.taper)
    if "centre_features" not in made_with:  # whoever chose a placement knows of it
        check_placement(features, parameters)
    return features, parameters
