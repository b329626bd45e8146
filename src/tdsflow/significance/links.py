"""A surrogate test of every link in every stage."""

from typing import Any

import numpy as np
import xarray as xr

from tdsflow.arrays import Array
from tdsflow.errors import warn
from tdsflow.limits import MAX_LINK_WINDOWS, check_limit
from tdsflow.parameters import Parameters
from tdsflow.provenance import described, provenance, source_name
from tdsflow.recordings.hypnogram import Hypnogram
from tdsflow.significance.pvalues import Draws, p_values, q_values, too_few_surrogates
from tdsflow.significance.surrogates import Surrogates
from tdsflow.significance.uncertainty import strength_interval, typical_delay
from tdsflow.threads import map_threads
from tdsflow.timedelay.analysis import prepare
from tdsflow.timedelay.delays import best_lags, compute_delays, series_of
from tdsflow.timedelay.links import MATRIX, link_pairs, to_matrix, upper
from tdsflow.timedelay.stability import compute_stability, verdicts
from tdsflow.timedelay.staging import Staging
from tdsflow.timedelay.strength import compute_strength, percent_stable, staging_of
from tdsflow.timedelay.windows import Windows

LEAST_VERDICTS = 4  # in stability windows: 20 verdicts by default
_NULL_BINS = np.arange(101)


def link_significance(
    features: Any,
    hypnogram: Hypnogram | None = None,
    *,
    n_surrogates: int = 1000,
    seed: int = 0,
    null: str = "shift",
    preset: str = "robust",
    rate: float | None = None,
    threads: int | None = None,
    **options: Any,
) -> xr.Dataset:
    """Test each link's strength against surrogates of its target, stage by stage.

    Args:
        features: As for `tds`, like `hypnogram`, `preset`, `rate`, `threads` and `**options`.
        n_surrogates: The smallest possible p is 1 / (n_surrogates + 1).
        seed: The same seed gives the same result at any number of threads.
        null: `shift` rotates the target within each stage; `phase` and `aaft` randomise its
            phases there, and so suppose that it is a linear process.

    Returns:
        By stage, source and target: `p`, `q` (Benjamini-Hochberg within the stage), `strength`
        with its 95 % interval `strength_low` to `strength_high`, `n_windows`, `typical_delay`
        (positive if the source leads), `null_mean` and `null_95`. A link with too few verdicts
        has NaN, and its stage is named in a warning.
    """
    features, parameters = prepare(features, preset, rate, options)
    delays = compute_delays(features, parameters, threads)
    stability = compute_stability(delays, hypnogram, parameters, threads)
    draws = Draws.parse({"n_surrogates": n_surrogates, "seed": seed}, "parameters")
    return compute_significance(features, delays, stability, parameters, draws, null, threads)


def compute_significance(
    features: xr.Dataset,
    delays: xr.Dataset,
    stability: xr.Dataset,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
) -> xr.Dataset:
    """`link_significance`, from the results of the earlier stages."""
    result, staging = compute_strength(stability), staging_of(stability)
    observed, counts = upper(result["strength"].values), upper(result["n_windows"].values)
    least = LEAST_VERDICTS * parameters.stability_window
    testable = counts >= least
    nulls = _null_strengths(features, staging, parameters, draws, null, threads)
    nulls[:, ~testable] = np.nan
    # A surrogate with no verdict at all counts against the link.
    p = p_values((~(nulls < observed - 1e-4)).sum(axis=0), len(nulls), testable)

    stable, rng = stability["stable"].values, np.random.default_rng(draws.seed)
    dependence = parameters.stability_window
    low, high = np.stack(
        [strength_interval(stable[:, own], dependence, rng) for own in staging.members], axis=1
    )
    typical = [typical_delay(delays["delay"].values[:, o], stable[:, o]) for o in staging.members]
    for name, values, long_name, units in (
        ("p", p, "p-value against surrogates", "1"),
        ("q", q_values(p), "p-value adjusted for the false discovery rate", "1"),
        ("strength_low", low, "lower end of the 95 % interval", "%"),
        ("strength_high", high, "upper end of the 95 % interval", "%"),
        ("null_mean", nulls.mean(axis=0, dtype=float), "mean strength of surrogates", "%"),
        ("null_95", np.percentile(nulls, 95, axis=0), "95th percentile of surrogates", "%"),
    ):
        result[name] = (MATRIX, to_matrix(values), described(long_name, units))
    delay = to_matrix(np.array(typical), mirror=-1) + 0.0
    result["typical_delay"] = (MATRIX, delay, described("median delay while stable", "s"))
    result = result.assign(null_histogram(list(np.swapaxes(nulls, 0, 1))))

    notes = [
        warn(source_name(features), _too_short(stage, own, least))
        for stage, own in zip(staging.stages, counts, strict=True)
        if ((own > 0) & (own < least)).any()
    ]
    notes += too_few_surrogates(p, upper(result["q"].values), len(nulls), source_name(features))
    settings = draws.model_dump() | {"null": null}
    return result.assign_attrs(provenance([result], parameters=settings, warnings=notes))


def _too_short(stage: str, counts: Array, least: int) -> str:
    return (
        f"stage '{stage}' is too short to test for {(counts < least).sum()} of {len(counts)} "
        f"links: they have at most {counts[counts < least].max()} verdicts, and {least} are needed"
    )


def null_histogram(strengths: list[Array]) -> dict[str, Any]:
    """Variables that count each stage's null strengths in bins of one point."""
    counts = np.array([np.histogram(s[~np.isnan(s)], _NULL_BINS)[0] for s in strengths])
    return {
        "null_bin": ("null_bin", _NULL_BINS[:-1], described("lower edge of the bin", "%")),
        "null_count": (("stage", "null_bin"), counts, described("null strengths in the bin")),
    }


def _null_strengths(
    features: xr.Dataset,
    staging: Staging,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
) -> Array:
    """Strength by surrogate, stage and link, over the very windows of the real analysis."""
    values, windows = series_of(features, parameters)
    owner = np.searchsorted(windows.starts, np.arange(values.shape[1]), "right") - 1
    stages = np.unique(staging.labels, return_inverse=True)[1][owner]
    # Beyond two windows, no lag that is sought can bring the partners together again.
    movable = _movable(values, windows)
    surrogates = Surrogates(values, movable, stages, null, 2 * windows.length, draws.seed)
    pairs, members = link_pairs(len(values)), staging.members
    held = draws.n_surrogates * len(members) * len(pairs)
    remedy = "Use fewer surrogates or nodes"
    check_limit(source_name(features), "null strengths", held, MAX_LINK_WINDOWS, remedy)

    def strengths(index: int) -> Array:
        delays, _ = best_lags(values, surrogates.draw(index), pairs, windows, parameters)
        return percent_stable(verdicts(delays, parameters), members)[0].astype(np.float32)

    return np.array(map_threads(strengths, range(draws.n_surrogates), threads, "surrogates"))


def _movable(values: Array, windows: Windows) -> Array:
    """Missing samples and flat windows stay put, so that the same windows get verdicts."""
    movable = np.isfinite(values)
    for row, series in zip(movable, values, strict=True):
        for start in windows.starts[windows.flat(series)]:
            row[start : start + windows.length] = False
    return movable
