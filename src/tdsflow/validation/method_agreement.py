"""Every estimator on the same features, and how far their networks agree."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.coupling.estimate import empty_stages, estimated, prepared, warn_of_empty
from tdsflow.coupling.estimators.cross_frequency import SLOW_BAND
from tdsflow.coupling.estimators.tds_entry import KEYS
from tdsflow.coupling.excess import excess as excess_of
from tdsflow.coupling.own import options_of, register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.coupling.transforms import TRANSFORMS
from tdsflow.errors import lookup
from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.significance.pvalues import Draws
from tdsflow.timedelay.links import MATRIX, upper
from tdsflow.timedelay.scopes import BETWEEN, WITHIN, same_system

_STAGE_ORDER = ["wake", "light", "deep"]
# For features at 1 Hz with delays of up to some ten seconds. The caps on samples bound the time.
_FOR_FEATURES: dict[str, dict[str, object]] = {
    "granger": {"order": 10},
    "mutual_information": {"max_samples": 1000},
    "transfer_entropy": {"max_delay": 10, "max_samples": 1000},
    "symbolic_transfer_entropy": {"max_delay": 10},
    **{name: {"segment": 64} for name in ("coherence", "imaginary_coherence", "wpli", "dwpli")},
}
Methods = dict[str, dict[str, Any]]  # options by method


def method_options(
    names: Sequence[str] | None, changes: Mapping[str, Mapping[str, object]], parameters: Parameters
) -> Methods:
    """The options under which the workflow runs each named method, or each there is.

    A method whose changes name a user's function is registered here.
    """
    register_own(changes)
    for name in changes:
        lookup(ESTIMATORS, name, "method", "coupling")
    found: Methods = {}
    for name in names or ESTIMATORS:
        estimator = lookup(ESTIMATORS, name, "method", "configuration")
        options: dict[str, object] = {}
        if estimator.takes == "signals":
            options["band"] = SLOW_BAND
        if name == "tds":
            options |= parameters.model_dump(include=KEYS)
        options |= _FOR_FEATURES.get(name, {})
        options.update(options_of(changes.get(name, {})))
        found[name] = options
        own = dict(options)
        lookup(TRANSFORMS, str(own.pop("transform", "none")), "transform", "coupling")
        estimator.options(own, 1 / parameters.feature_step)
        if parameters.leave_out_events:
            options["leave_out_events"] = parameters.leave_out_events
    return found


def all_methods(
    features: xr.Dataset,
    hypnogram: Hypnogram | None,
    methods: Methods,
    *,
    stages: str = "merged",
    n_surrogates: int = 2,
    seed: int = 0,
    null: str = "shift",
    threads: int | None = None,
) -> xr.Dataset:
    """`value`, `n_samples` and `excess` by estimator, stage, source and target.

    Most methods give more by chance in a short stage than in a long one, so stages are compared
    by `excess`: what the value has above a few surrogates, as `docs/coupling.md` defines it.
    """
    draws = Draws.parse({"n_surrogates": n_surrogates, "seed": seed}, "parameters")
    results, excess = [], []
    without_value: dict[str, list[str]] = {}  # methods by stage
    for method, options in methods.items():
        analysis = prepared(features, method, hypnogram, stages=stages, threads=threads, **options)
        result = estimated(analysis)
        plan = analysis.plan(null, draws.n_surrogates, draws.seed)
        results.append(result)
        for stage in empty_stages(analysis, result):
            without_value.setdefault(stage, []).append(method)
        excess.append(excess_of(analysis.estimator, analysis.task, result["value"].values, plan))
    dims = ("estimator", *MATRIX)
    own = "the method's"
    return xr.Dataset(
        {
            "value": (dims, [r["value"].values for r in results], described("coupling", own)),
            "excess": (dims, excess, described("coupling above chance", f"{own}, or its square")),
            "n_samples": (
                dims,
                [r["n_samples"].values for r in results],
                described("samples used"),
            ),
        },
        dict(results[0].coords) | {"estimator": ("estimator", list(methods), described("method"))},
        provenance(
            results,
            recording=source_name(features),
            parameters={"method": None, "options": methods, "null": null} | draws.model_dump(),
            warnings=warn_of_empty(features, without_value),
        ),
    )


def _by_link(excess: Array) -> Array:
    """The mean of both directions. The larger of two would rise with the noise of a short stage."""
    return upper(excess + excess.swapaxes(-1, -2)) / 2


def rank_agreement(excess: xr.DataArray) -> pd.DataFrame:
    """Spearman's correlation between methods over links: the mean of those within each stage."""
    names = excess["estimator"].values
    stages = excess["stage"].values.tolist()
    links = _by_link(excess.sel(stage=stages[1:] or stages).values)
    within = [pd.DataFrame(own.T).corr("spearman", min_periods=3) for own in links.swapaxes(0, 1)]
    return pd.DataFrame(mean_of_valid(np.array(within), 0), names, names)


def stage_orders(excess: xr.DataArray) -> pd.DataFrame:
    """Each method's mean excess by stage, and whether it falls from wake to light to deep sleep."""
    values = excess.reindex(stage=[*_STAGE_ORDER, "rem"]).values
    links = _by_link(values)
    shared = ~np.isnan(links[:, :3]).any(axis=1, keepdims=True)  # the same links in every stage
    table = pd.DataFrame(
        mean_of_valid(np.where(shared, links, np.nan)), columns=[*_STAGE_ORDER, "rem"]
    )
    falls = (table["wake"] > table["light"]) & (table["light"] > table["deep"])
    table.insert(0, "method", excess["estimator"].values)
    table["published_order"] = np.select([table["wake"].isna(), falls], ["no data", "yes"], "no")
    above = table[["wake", "light"]].min(axis=1) > table[["rem", "deep"]].max(axis=1)
    lacking = table[["wake", "rem"]].isna().any(axis=1)
    table["bashan_order"] = np.select([lacking, above], ["no data", "yes"], "no")
    return table


def stage_orders_by_scope(excess: xr.DataArray) -> pd.DataFrame:
    """The same for the links within systems, and for those between them."""
    within = same_system(excess.coords.to_dataset())
    parts = [
        stage_orders(excess.where(mask)).assign(scope=scope)
        for scope, mask in ((WITHIN, within), (BETWEEN, ~within))
    ]
    table = pd.concat(parts, ignore_index=True)
    return table[table["published_order"] != "no data"]
