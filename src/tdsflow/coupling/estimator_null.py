"""What an estimator gives by chance: its surrogates, and p and q from them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.limits import MAX_LINK_WINDOWS, check_limit
from tdsflow.core.threads import map_threads
from tdsflow.coupling.declaration import Estimator, Link, Plan, Task, link_sizes, matrices
from tdsflow.coupling.drivers import is_conditional, undriven
from tdsflow.significance.night_shift import NightShift, spread_shares
from tdsflow.significance.pvalues import p_values, q_values
from tdsflow.significance.surrogates import Surrogates

_BRIEF = 120  # s: the least shift, and the longest gap that a rhythm is taken to outlast
_NEAR = 0.1  # of a turn; a smaller rotation may keep some of the link
_TIE = 1e-12

Draw = Callable[[int], Array]  # the surrogate series with a number


class Verdict(NamedTuple):
    """Each by selection, source and target."""

    p: Array
    q: Array
    null_mean: Array


def tested(estimator: Estimator, task: Task, values: Array, plan: Plan) -> Verdict:
    """Test each link by its size. With two nulls the larger p counts: it is valid if either is."""
    directed = estimator.is_directed(task.options)
    if estimator.own_test:
        p, null_mean = estimator.own_test(task, plan)
        return Verdict(p, _adjusted(p, directed), null_mean)
    held = 2 * plan.n_surrogates * values.size
    check_limit("parameters", "null values", held, MAX_LINK_WINDOWS, "Use fewer surrogates")
    if is_conditional(task):
        nulls = _conditional_sizes(estimator, task, plan)
    else:
        draws = _nulls(task.sources, task.rate, plan)
        nulls = np.array([null_sizes(estimator, task, draw, plan.n_surrogates) for draw in draws])
    observed = link_sizes(values, estimator.signed, estimator.centre)
    at_least = (nulls >= observed - _TIE).sum(axis=1)
    drawn = np.isfinite(nulls).sum(axis=1)
    p = p_values(at_least, drawn, np.isfinite(observed) & estimator.testable).max(axis=0)

    within_stages = nulls[0]
    if plan.null == "shift":
        # A stage has no more shifts than samples, however many surrogates are drawn.
        p = np.maximum(p, 1 / np.maximum(task.lengths, 1)[:, None, None])
        shares = spread_shares(plan.n_surrogates, plan.seed)
        within_stages = within_stages[(shares > _NEAR) & (shares < 1 - _NEAR)]
    q = _adjusted(p, directed)
    return Verdict(p, q, mean_of_valid(within_stages, 0))


def null_sizes(estimator: Estimator, task: Task, draw: Draw, count: int) -> Array:
    """The links' sizes by surrogate of the targets, selection, source and target."""

    def sizes(index: int) -> Array:
        values = matrices(estimator, replace(task, targets=draw(index), threads=1))[0]
        return link_sizes(values, estimator.signed, estimator.centre)

    return np.array(map_threads(sizes, range(count), task.threads, "surrogates"))


def stage_null(series: Array, rate: float, plan: Plan) -> Draw:
    """Surrogates that keep each stage's own dynamics."""
    least = min(round(_BRIEF * rate), np.bincount(plan.stages).max() // 10)
    surrogates = Surrogates(series, np.isfinite(series), plan.stages, plan.null, least, plan.seed)
    if plan.null != "shift":
        return surrogates.draw
    shares = spread_shares(plan.n_surrogates, plan.seed)
    return lambda index: surrogates.rotated(shares[index])


def _nulls(series: Array, rate: float, plan: Plan) -> list[Draw]:
    """A shift within stages keeps what differs by stage; the night's, what outlasts a break."""
    nulls = [stage_null(series, rate, plan)]
    if plan.null == "shift":
        night = NightShift(series, plan.stages, round(_BRIEF * rate))
        shares = spread_shares(plan.n_surrogates, plan.seed)
        nulls.append(lambda index: night.rotated(shares[index]))
    return nulls


def _conditional_sizes(estimator: Estimator, task: Task, plan: Plan) -> Array:
    """Sizes by null and surrogate. Only the target's residual moves, as in Freedman and Lane."""
    directed = estimator.is_directed(task.options)

    def of_link(link: Link) -> Array:
        source, target = link
        residual = undriven(task, link, plan.stages)
        driven = task.sources[target] - residual
        alone = replace(task, targets=task.sources.copy(), only=link, threads=1)
        draws = _nulls(residual[None], task.rate, plan)
        values = np.empty((len(draws), plan.n_surrogates, len(task.selections)))
        for null, index in np.ndindex(values.shape[:2]):
            alone.targets[target] = driven + draws[null](index)[0]
            values[null, index] = estimator.run(alone, directed)[0, :, source, target]
        return link_sizes(values, estimator.signed, estimator.centre)

    links = task.links(directed)
    found = map_threads(of_link, links, task.threads, "links")
    sizes = np.full((*found[0].shape, len(task.nodes), len(task.nodes)), np.nan)
    for (source, target), own in zip(links, found, strict=True):
        sizes[..., source, target] = own
        if not directed:
            sizes[..., target, source] = own
    return sizes


def _adjusted(p: Array, directed: bool) -> Array:
    """q over the links of each selection. An undirected link counts once."""
    if directed:
        return q_values(p.reshape(len(p), -1)).reshape(p.shape)
    rows, columns = np.triu_indices(p.shape[-1], 1)
    q = np.full(p.shape, np.nan)
    q[:, rows, columns] = q[:, columns, rows] = q_values(p[:, rows, columns])
    return q
