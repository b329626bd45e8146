"""Results of a night that rest on all its nodes, as they are without those that are excluded.

Most results are by link, and lose a node by losing its links. These have to be computed again,
which the cohort's steps do in memory: the night's own files stay as they are.
"""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from tdsflow.arrays import Array
from tdsflow.coupling.estimate import estimate_coupling
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.errors import already_warned
from tdsflow.network.dynamics import network_dynamics
from tdsflow.network.sequence import sequence_rows
from tdsflow.network.structure import network_measures
from tdsflow.network.weights import stage_weights
from tdsflow.parameters import Parameters
from tdsflow.provenance import marked, recall
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stored import stored_hypnogram
from tdsflow.timedelay.links import MATRIX
from tdsflow.timedelay.result import combine
from tdsflow.validation.methods import all_methods, method_options
from tdsflow.validation.sweep import Choices, sweep
from tdsflow.workflow.config import Config
from tdsflow.workflow.members import Analysed


def network_again(
    nights: Analysed, key: str, config: Mapping[str, object]
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The dynamics and weights of a night's `network.nc`, and its `network.csv`."""
    wanted = ("network", "coupling", "significance", "seed")
    settings = Config.parse({name: config[name] for name in wanted}, "configuration")
    options = settings.network.analysis
    with already_warned():
        result = _links(nights, key, settings)
        network = network_dynamics(result, seed=settings.seed, **options)
        measures = network_measures(result, **options)
    network = network.assign(stage=result["stage"].variable, weight=(MATRIX, stage_weights(result)))
    table = pd.concat([measures, sequence_rows(network)], ignore_index=True)
    return network, marked(table, network)


def coupling_of(nights: Analysed, key: str) -> xr.Dataset:
    """A night's `coupling.nc`, in which no method is given an excluded node unasked."""
    stored = nights.read("coupling", key)
    if key not in nights.excluded_nodes:
        return stored
    used = recall(stored, "parameters")
    features, hypnogram, parameters = _inputs(nights, key)
    methods = {
        name: options
        for name, options in used["options"].items()
        if _is_given_all(name, options, features.attrs["rate"])
    }
    if methods:
        draws = {name: used[name] for name in ("n_surrogates", "seed", "null")}
        with already_warned():
            fresh = all_methods(
                features, hypnogram, methods, stages=parameters.stages, threads=1, **draws
            )
        for name in fresh.data_vars:
            stored[name].loc[list(methods)] = fresh[name].values
    return stored


def chance_in_sweep(nights: Analysed, key: str, choices: Choices) -> Array:
    """By variant, the histogram of a night's links by chance."""
    if key not in nights.excluded_nodes:
        return nights.read("sweep", key)["null_count"].values
    with already_warned():
        return sweep(*_inputs(nights, key), choices)["null_count"].values


def _inputs(nights: Analysed, key: str) -> tuple[xr.Dataset, Hypnogram | None, Parameters]:
    stability = nights.read("stability", key)
    parameters = Parameters(**recall(stability, "parameters"))
    return nights.read("features", key), stored_hypnogram(stability), parameters


def _is_given_all(method: str, options: Mapping[str, object], rate: float) -> bool:
    own = {k: v for k, v in options.items() if k not in ("transform", "leave_out_events")}
    return getattr(ESTIMATORS[method].options(own, rate), "given", None) == "all"


def _links(nights: Analysed, key: str, settings: Config) -> xr.Dataset:
    method = settings.network.method
    surrogates = settings.significance.surrogates if settings.network.is_tested else 0
    if method == "tds":
        result = combine(*(nights.read(name, key) for name in ("delays", "stability", "strength")))
        return result.assign(q=nights.read("significance", key)["q"]) if surrogates else result
    features, hypnogram, parameters = _inputs(nights, key)
    return estimate_coupling(
        features,
        method,
        hypnogram,
        stages=parameters.stages,
        sliding=settings.network.window,
        sliding_step=parameters.step,
        n_surrogates=surrogates,
        seed=settings.seed,
        threads=1,
        **method_options([method], settings.coupling, parameters)[method],
    )
