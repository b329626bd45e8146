"""The part of a target that the given nodes drive, which a conditional test must keep."""

import numpy as np

from tdsflow.core.arrays import Array, bridged
from tdsflow.core.schema import Given
from tdsflow.coupling.declaration import Link, Task
from tdsflow.coupling.estimators.information import Transfer
from tdsflow.coupling.estimators.regression import unexplained
from tdsflow.coupling.estimators.time_domain import Granger
from tdsflow.coupling.pairs import past, varies

_LEAST_LAGS = 10  # samples
_SAMPLES_PER_PREDICTOR = 10  # with fewer the fit would take in the link itself


def is_conditional(task: Task) -> bool:
    """Whether the options name nodes to condition on, and there is a third node."""
    return bool(_named(task)) and len(task.nodes) > 2


def _named(task: Task) -> Given:
    return getattr(task.options, "given", [])


def undriven(task: Task, link: Link, stages: Array) -> Array:
    """The target's residual on the given nodes and their past, fitted within each stage.

    It is NaN where the target or a given node is missing.
    """
    given = _given(task, link)
    target = task.sources[link[1]]
    lags = _lags(task)
    # The first samples of the night, and those after a gap, need some past too.
    padded = np.pad([bridged(series) for series in task.sources], ((0, 0), (lags, 0)), "edge")
    residual = np.full(len(target), np.nan)
    for stage in np.unique(stages):
        member = stages == stage
        alive = [k for k in given if varies(_valid(task.sources[k, member]))]
        times = np.flatnonzero(member & np.isfinite(task.sources[[link[1], *alive]]).all(axis=0))
        if not alive or not len(times):
            residual[times] = target[times]
            continue
        count = np.clip(len(times) // (_SAMPLES_PER_PREDICTOR * len(alive)), 1, lags + 1)
        predictors = np.vstack([past(padded[k], times + lags, 0, count) for k in alive])
        residual[times] = unexplained(predictors, target[None, times])[0]
    return residual


def _given(task: Task, link: Link) -> list[int]:
    others = [k for k in range(len(task.nodes)) if k not in link]
    if _named(task) == "all":
        return others
    return [k for k in others if task.nodes[k] in _named(task)]


def _lags(task: Task) -> int:
    """At least as far back as the method itself looks."""
    options = task.options
    if isinstance(options, Granger):
        return max(_LEAST_LAGS, options.order)
    if isinstance(options, Transfer):
        return max(_LEAST_LAGS, options.history, options.delays(task.rate)[-1])
    return _LEAST_LAGS


def _valid(series: Array) -> Array:
    return np.asarray(series[np.isfinite(series)])
