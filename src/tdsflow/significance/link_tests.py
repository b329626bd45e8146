"""A surrogate test of every link in every stage."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.core.schema import Closed, Given
from tdsflow.errors import lookup, warn
from tdsflow.features.finished import FeaturesLike
from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.significance.chance import chance_of_links, histogram_variables
from tdsflow.significance.direct_links import removed_nodes, with_direct_links
from tdsflow.significance.pvalues import Draws, q_values, too_few_surrogates
from tdsflow.significance.surrogates import NULLS
from tdsflow.significance.uncertainty import strength_interval
from tdsflow.timedelay.analysis import prepare
from tdsflow.timedelay.delays import compute_delays, series_of
from tdsflow.timedelay.links import MATRIX, to_matrix, upper
from tdsflow.timedelay.stability import compute_stability
from tdsflow.timedelay.strength import compute_strength, staging_of


class _Conditions(Closed):
    given: Given


def link_significance(
    features: FeaturesLike,
    hypnogram: Hypnogram | None = None,
    *,
    n_surrogates: int = 1000,
    seed: int = 0,
    null: str = "shift",
    given: str | Sequence[str] | None = None,
    preset: str = "robust",
    rate: float | None = None,
    threads: int | None = None,
    **options: object,
) -> xr.Dataset:
    """Test each link's strength against surrogates of its target, stage by stage.

    Args:
        features: As for `tds`, like `hypnogram`, `preset`, `rate`, `threads` and `**options`.
        n_surrogates: The smallest possible p is 1 / (n_surrogates + 1).
        seed: The same seed gives the same result at any number of threads.
        null: `shift` takes the target from like stretches elsewhere in the night. `phase` and
            `aaft` also randomise its phases within each stage, and give the larger p.
        given: `all`, or names of nodes. Each link is then tested a second time, without what those
            nodes explain of its ends. `all` spares the nodes that share a sensor with either end.

    Returns:
        By stage, source and target: `p`, `q` (Benjamini-Hochberg within the stage), `strength`
        with its 95 % interval `strength_low` to `strength_high`, `n_windows`, `typical_delay`
        (positive if the source leads), `sign`, the `chance` level (also named `null_mean`), the
        `excess` over it, and `null_95`. A link with too few verdicts has NaN, and its stage is
        named in a warning. With `given` there are also `p_direct` (the larger p of both tests),
        `q_direct`, `strength_direct` (what remains), `n_given` (how many nodes were removed from
        the link) and, by stage and source, `was_given`.
    """
    conditions = _Conditions.parse({"given": [] if given is None else given}, "parameters")
    features, parameters = prepare(features, preset, rate, options)
    delays = compute_delays(features, parameters, threads)
    stability = compute_stability(delays, hypnogram, parameters, threads)
    draws = Draws.parse({"n_surrogates": n_surrogates, "seed": seed}, "parameters")
    earlier = features, delays, stability
    return compute_significance(*earlier, parameters, draws, null, threads, conditions.given)


def compute_significance(
    features: xr.Dataset,
    delays: xr.Dataset,
    stability: xr.Dataset,
    parameters: Parameters,
    draws: Draws,
    null: str,
    threads: int | None,
    given: Given | None = None,
) -> xr.Dataset:
    """`link_significance`, from the results of the earlier stages."""
    lookup(NULLS, null, "null")
    result = compute_strength(stability, delays)
    staging = staging_of(stability)
    stable = stability["stable"].values
    source = source_name(features)
    values, windows = series_of(features, parameters)
    removed = removed_nodes(features, given, windows) if given else None
    chance = chance_of_links(values, windows, staging, stable, parameters, draws, null, threads)
    q = q_values(chance.p)

    intervals = []
    for in_stage in staging.members:
        verdicts = stable[:, in_stage]
        intervals.append(strength_interval(verdicts, parameters.stability_window))
    low, high = np.stack(intervals, axis=1)
    for name, by_link, long_name, units in (
        ("p", chance.p, "p-value against surrogates", "1"),
        ("q", q, "p-value adjusted for the false discovery rate", "1"),
        ("strength_low", low, "lower end of the 95 % interval", "%"),
        ("strength_high", high, "upper end of the 95 % interval", "%"),
        ("null_mean", chance.mean, "mean strength of surrogates", "%"),
        ("null_95", chance.upper, "95th percentile of surrogates", "%"),
        ("chance", chance.mean, "chance level: the mean strength of surrogates", "%"),
        ("excess", upper(result["strength"].values) - chance.mean, "strength less chance", "%"),
    ):
        result[name] = (MATRIX, to_matrix(by_link), described(long_name, units))
    result = result.assign(histogram_variables(chance.histogram))

    counts = upper(result["n_windows"].values)
    least = parameters.least_verdicts
    notes = [
        warn(source, text)
        for stage, own, p in zip(staging.stages, counts, chance.p, strict=True)
        for text in _untested(stage, own, p, least)
    ]
    notes += too_few_surrogates(chance.p, q, draws.n_surrogates, source)
    settings = draws.model_dump() | {"null": null}
    if removed is not None:
        test = parameters, draws, null, threads
        result = with_direct_links(result, removed, values, windows, staging, stable, *test)
        settings["given"] = given
    return result.assign_attrs(provenance([result], parameters=settings, warnings=notes))


def _untested(stage: str, counts: Array, p: Array, least: int) -> Iterator[str]:
    """Why some links of a stage have a strength, but no p."""
    short = (counts > 0) & (counts < least)
    if short.any():
        yield (
            f"stage '{stage}' is too short to test for {short.sum()} of {len(counts)} links: they "
            f"have at most {counts[short].max()} of the {least} verdicts that are needed"
        )
    broken = (counts >= least) & np.isnan(p)
    if broken.any():
        yield (
            f"stage '{stage}' is too broken up to test for {broken.sum()} of {len(counts)} links: "
            "few of its stretches have a like one elsewhere in the night to serve as a surrogate"
        )
