"""Results of a night that rest on all its nodes, as they are without those that are excluded.

Most results are by link, and lose a node by losing its links. These have to be computed again,
which the cohort's steps do in memory: the night's own files stay as they are.
"""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from tdsflow.arrays import Array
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
from tdsflow.validation.methods import all_methods
from tdsflow.validation.sweep import Choices, sweep
from tdsflow.workflow.config import Config
from tdsflow.workflow.members import Analysed
from tdsflow.workflow.network_links import LinkMethod


def network_again(
    nights: Analysed, key: str, config: Mapping[str, object]
) -> tuple[xr.Dataset, pd.DataFrame]:
    """The dynamics and weights of a night's `network.nc`, and its `network.csv`."""
    wanted = ("network", "coupling", "significance", "seed")
    settings = Config.parse({name: config[name] for name in wanted}, "configuration")
    options = settings.network.analysis
    surrogates = settings.significance.surrogates if settings.network.is_tested else 0
    method = LinkMethod(
        settings.network.method,
        settings.network.window,
        settings.coupling,
        surrogates,
        settings.seed,
    )
    with already_warned():
        result = method.links(
            lambda stage: nights.read(stage, key), lambda: _scoring(nights, key), threads=1
        )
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
    features = nights.read("features", key)
    hypnogram, parameters = _scoring(nights, key)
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
        fresh = sweep(nights.read("features", key), *_scoring(nights, key), choices)
    return fresh["null_count"].values


def _scoring(nights: Analysed, key: str) -> tuple[Hypnogram | None, Parameters]:
    stability = nights.read("stability", key)
    return stored_hypnogram(stability), Parameters(**recall(stability, "parameters"))


def _is_given_all(method: str, options: Mapping[str, object], rate: float) -> bool:
    own = {k: v for k, v in options.items() if k not in ("transform", "leave_out_events")}
    return getattr(ESTIMATORS[method].options(own, rate), "given", None) == "all"
