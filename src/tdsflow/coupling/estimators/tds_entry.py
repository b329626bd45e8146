"""TDS as an entry of the registry. Its values are those of `tds`."""

from typing import cast

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Closed
from tdsflow.coupling.declaration import Plan, Spans, Task
from tdsflow.errors import InputError
from tdsflow.parameters import USED_BY, Parameters, resolve
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.staging import ALL, LEFT_OUT, Staging
from tdsflow.significance.chance import chance_of_links
from tdsflow.significance.pvalues import Draws
from tdsflow.timedelay.delays import best_lags, compute_delays, with_series
from tdsflow.timedelay.links import link_pairs, to_matrix
from tdsflow.timedelay.stability import check_verdicts_possible, verdicts
from tdsflow.timedelay.strength import percent_stable
from tdsflow.timedelay.while_stable import typical_delay
from tdsflow.timedelay.windows import Windows, lay_out

KEYS = {*USED_BY["delays"], *USED_BY["stability"]} - {
    "stages",
    "drop_last_epoch",
    "leave_out_events",
    "lag_zero",
}


def options(given: dict[str, object], rate: float) -> Parameters:
    """A preset, and changes to its delays and stability."""
    changes = {key: value for key, value in given.items() if key != "preset"}
    parameters = resolve(str(given.get("preset", "robust")), changes)
    idle = sorted(set(changes) - KEYS)
    if idle:
        raise InputError("parameters", f"{idle[0]} has no effect here", "Leave it out, or call tds")
    return parameters


def adapt(features: xr.Dataset, chosen: Closed) -> xr.Dataset:
    """Give the errors and warnings that `tds` gives, and prepare the series as it does."""
    parameters = cast(Parameters, chosen)
    check_verdicts_possible(compute_delays(features, parameters), parameters)
    return with_series(features, parameters)


def run(task: Task, directed: bool) -> Array:
    """A window belongs to the selection in which it starts, as the method defines."""
    parameters = cast(Parameters, task.options)
    count = len(task.nodes)
    windows = lay_out(task.sources.shape[1], task.rate, parameters, "features")
    pairs = link_pairs(count)
    delays, _ = best_lags(task.sources, task.targets, pairs, windows, parameters, task.threads)
    stable = _verdicts(task, delays, parameters)
    found = np.full((3, len(task.selections), count, count), np.nan)
    lengths = task.lengths
    for index, spans in enumerate(task.selections):
        own = _windows_in(spans, windows, parameters)
        if lengths[index] == task.sources.shape[1]:  # `all` keeps the transitions too
            own[:] = True
        strength, judged = percent_stable(stable[:, own], np.ones((1, own.sum()), bool))
        samples = judged[0] * round(parameters.step * task.rate)
        lags = typical_delay(delays[:, own], stable[:, own])
        found[:, index, pairs[:, 0], pairs[:, 1]] = strength[0], samples, lags
    return found


def own_test(task: Task, plan: Plan) -> tuple[Array, Array]:
    """The test of `link_significance`. The first selection is `all`, and the others are stages."""
    parameters = cast(Parameters, task.options)
    windows = lay_out(task.sources.shape[1], task.rate, parameters, "features")
    stages = [ALL, *map(str, range(1, len(task.selections)))]
    labels = np.full(len(windows.starts), UNSCORED, object)
    for stage, spans in zip(stages[1:], task.selections[1:], strict=True):
        labels[_windows_in(spans, windows, parameters)] = stage
    labels[list(task.windows_left_out)] = LEFT_OUT
    pairs = link_pairs(len(task.nodes))
    delays, _ = best_lags(task.sources, task.sources, pairs, windows, parameters, task.threads)
    chance = chance_of_links(
        values=task.sources,
        windows=windows,
        staging=Staging(labels.astype(str), stages),
        stable=_verdicts(task, delays, parameters),
        parameters=parameters,
        draws=Draws(n_surrogates=plan.n_surrogates, seed=plan.seed),
        null=plan.null,
        threads=task.threads,
    )
    return to_matrix(chance.p), to_matrix(chance.mean)


def _verdicts(task: Task, delays: Array, parameters: Parameters) -> Array:
    stable = verdicts(delays, parameters)
    stable[:, list(task.windows_left_out)] = np.nan
    return stable


def _windows_in(spans: Spans, windows: Windows, parameters: Parameters) -> Array:
    overhang = windows.length - 1 if parameters.drop_transitions else 0
    own = np.zeros(len(windows.starts), bool)
    for start, stop in spans:
        first, end = np.searchsorted(windows.starts, [start, stop - overhang])
        own[first:end] = True
    return own
