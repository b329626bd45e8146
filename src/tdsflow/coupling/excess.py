"""Coupling above chance, in a form that does not depend on the length of a stage."""

from dataclasses import replace

import numpy as np

from tdsflow.core.arrays import Array, mean_of_valid, runs
from tdsflow.coupling.declaration import Estimator, Plan, Spans, Task, link_sizes, matrices
from tdsflow.coupling.drivers import is_conditional
from tdsflow.coupling.estimator_null import null_sizes, stage_null

_PIECE = 150  # samples
_LEAST_PIECES = 2
_MANY = 200  # surrogates of TDS, which cost no more than two
_MOST_CHANCE = 0.5  # rescaling for a larger share would blow up the noise of a few surrogates


def excess(estimator: Estimator, task: Task, values: Array, plan: Plan) -> Array:
    """By selection, source and target. The first selection is `all`, and the rest are stages.

    Chance adds less to the best of several lags if there is a link, and a conditional method
    has a chance level of its own. No subtraction mends either, so those methods are given
    equally much of each stage, and `all` is the stages' mean.
    """
    if estimator.own_test:
        return np.asarray(values - estimator.own_test(task, plan._replace(n_surrogates=_MANY))[1])
    lengths = task.lengths[1:]
    long_enough = lengths >= _LEAST_PIECES * _PIECE
    if not (estimator.scans_lags or is_conditional(task)) or not long_enough.any():
        return _above_chance(estimator, task, values, plan)
    count = lengths[long_enough].min() // _PIECE
    equal = replace(task, selections=[_pieces(own, count) for own in task.selections[1:]])
    by_stage = _above_chance(estimator, equal, matrices(estimator, equal)[0], plan)
    weights = np.where(np.isnan(by_stage), np.nan, lengths[:, None, None])
    overall = mean_of_valid(weights * by_stage, 0) / mean_of_valid(weights, 0)
    return np.concatenate([overall[None], by_stage])


def _above_chance(estimator: Estimator, task: Task, values: Array, plan: Plan) -> Array:
    draw = stage_null(task.sources, task.rate, plan)
    nulls = null_sizes(estimator, task, draw, plan.n_surrogates)
    return over_chance(estimator, link_sizes(values, estimator.signed, estimator.centre), nulls)


def over_chance(estimator: Estimator, sizes: Array, nulls: Array) -> Array:
    """Noise adds to the square of an amplitude, and to a share only what the link leaves."""
    if estimator.scale == "amplitude":
        largest = 1 - estimator.centre
        sizes = (sizes / largest) ** 2
        nulls = (nulls / largest) ** 2
    chance = mean_of_valid(nulls, 0)
    if estimator.scale == "additive":
        return np.asarray(sizes - chance)
    return np.asarray((sizes - chance) / (1 - np.minimum(chance, _MOST_CHANCE)))


def _pieces(bouts: Spans, count: int) -> Spans:
    """So many pieces, spread evenly over a stage; none if it is too short for them."""
    if sum(stop - start for start, stop in bouts) < count * _PIECE:
        return []
    times = np.concatenate([np.arange(start, stop) for start, stop in bouts])
    spans = []
    for part in np.array_split(times, count):
        margin = (len(part) - _PIECE) // 2
        piece = part[margin : margin + _PIECE]
        inside = np.isin(np.arange(piece[0], piece[-1] + 1), piece)
        spans += [(piece[0] + start, piece[0] + stop) for start, stop in runs(inside)]
    return spans
