"""Correlations of features, and Granger causality."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, NonNegativeFloat

from tdsflow.core.arrays import Array
from tdsflow.core.schema import Given
from tdsflow.coupling.declaration import Spans, Task
from tdsflow.coupling.estimators.regression import precision, unexplained
from tdsflow.coupling.pairs import (
    LEAST_SAMPLES,
    UNDEFINED,
    Estimate,
    Options,
    Pair,
    in_samples,
    laid_out,
    pairwise,
    past,
    standardised,
    unbroken,
    varies,
)

_EXPLAINED = 1e-14  # a residual with less than this share of the variance is rounding
_PREDICTED = 1e-22  # the same for a prediction from the past, which in a smooth series is very good


class Partial(Options):
    """Options of `partial_correlation`."""

    given: Given = "all"
    """The nodes whose influence is removed."""


class Lagged(Options):
    """Options of `cross_correlation`."""

    max_lag: NonNegativeFloat | None = None
    """Largest lag in seconds; 30 samples by default."""


class Granger(Options):
    """Options of `granger`."""

    order: int = Field(5, ge=1, le=200)
    """Past samples of each series in the autoregression."""
    given: Given = []
    """Nodes whose past is in both models, or `all`."""


def correlation(pair: Pair[Array], options: object) -> Estimate:
    """Pearson's r."""
    x, y = pair.both
    if not varies(x, y):
        return UNDEFINED
    return Estimate(float(np.clip(standardised(x) @ standardised(y) / len(x), -1, 1)), len(x))


def cosine(pair: Pair[Array], options: object) -> Estimate:
    """The cosine of the angle between the two series, with their means left in."""
    x, y = pair.both
    return Estimate(x @ y / np.sqrt((x @ x) * (y @ y)), len(x)) if varies(x, y) else UNDEFINED


def _residuals(predictors: Array, responses: Array, least: float) -> Array | None:
    """What least squares leaves of each standardised response; None if one is used up."""
    if predictors.shape[1] < 3 * len(predictors) or not varies(*responses):
        return None
    left = unexplained(predictors, standardised(responses))
    return left if left.var(axis=1).min() > least else None


def partial_correlation(task: Task, directed: bool) -> Array:
    """The correlation of what the given nodes do not explain linearly."""
    at_once = cast(Partial, task.options).given == "all" and not task.only
    found = []
    for spans in task.selections:
        own = _given_all(task, spans) if at_once and spans else None
        if own is None:
            own = pairwise(_partial_correlation)(replace(task, selections=[spans]), directed)[:, 0]
        found.append(own)
    return np.stack(found, axis=1)


def _given_all(task: Task, spans: Spans) -> Array | None:
    """All links from one matrix of products, if they share their samples and it is sound."""
    rows = [laid_out(values, spans) for values in (task.sources, task.targets)]
    live, live_targets = ([k for k, row in enumerate(own) if row is not None] for own in rows)
    if live != live_targets or len(live) < 2:
        return None
    sources, targets = (np.array([own[k] for k in live]) for own in rows)
    if (np.isnan(sources) != np.isnan(targets)).any():
        return None
    both = np.vstack([sources, targets]).compress(~np.isnan(sources).any(axis=0), axis=1)
    if both.shape[1] < 3 * len(live) or not varies(*both):
        return None
    both -= both.mean(axis=1, keepdims=True)
    products = both @ both.T
    found = np.full((3, len(task.nodes), len(task.nodes)), np.nan)
    for j, target in enumerate(live):
        chosen = np.arange(len(live))
        chosen[j] += len(live)  # the target may be a surrogate
        if (inverse := precision(products[np.ix_(chosen, chosen)])) is None:
            return None
        found[0, live, target] = -inverse[j] / np.sqrt(inverse[j, j] * inverse.diagonal())
        found[1, live, target] = both.shape[1]
        found[:, target, target] = np.nan
    return found


def _partial_correlation(pair: Pair[Array], options: Partial) -> Estimate:
    rows = np.array([pair.source, pair.target, *pair.given(options.given)])
    rows = rows[:, unbroken(0, *rows)]
    left = _residuals(rows[2:], rows[:2], _EXPLAINED)
    return UNDEFINED if left is None else Estimate(np.corrcoef(left)[0, 1], rows.shape[1])


def cross_correlation(pair: Pair[Array], options: Lagged) -> Estimate:
    """The largest absolute cross-correlation, signed, with no correction for overlap."""
    from scipy.signal import correlate

    reach = in_samples(options.max_lag, pair.rate, 30, 0)
    times = unbroken(0, pair.source, pair.target)
    if not varies(*pair.both) or len(times) <= 2 * reach:
        return UNDEFINED
    # Each break is widened to `reach` zeros, so that no product spans it.
    places = np.arange(len(times)) + reach * np.cumsum(np.diff(times, prepend=-2) > 1)
    padded = np.zeros((2, places[-1] + 1 + reach))
    padded[:, places] = standardised(np.array(pair.both))
    x, y = padded
    by_lag = correlate(y, x[reach : len(x) - reach], "valid") / len(times)
    best = int(np.abs(by_lag).argmax())
    return Estimate(by_lag[best], len(times), (best - reach) / pair.rate)


def granger(pair: Pair[Array], options: Granger) -> Estimate:
    """Geweke's ln(residual variance without the source's past / with it)."""
    series = [pair.source, pair.target, *pair.given(options.given)]
    times = unbroken(options.order, *series)
    if len(times) >= max(LEAST_SAMPLES, 3 * options.order * len(series)):
        value = _granger_of_products(series, times, options.order)
        if value is not None:
            return Estimate(value, len(times))
    lagged = np.vstack([past(x, times, 1, options.order) for x in series])
    now = pair.target[times]
    without = _residuals(lagged[options.order :], now[None], _PREDICTED)
    if without is None or len(times) < 3 * len(lagged) or not varies(lagged[0]):
        return UNDEFINED
    full = _residuals(lagged, now[None], _PREDICTED)
    left = _PREDICTED if full is None else full.var()  # the source leaves nothing to explain
    return Estimate(max(0.0, np.log(without.var() / left)), len(times))


def _granger_of_products(series: list[Array], times: Array, order: int) -> float | None:
    """Both models from one matrix of products, unless its rows are too much alike for that."""
    if not varies(*(x[times - 1] for x in series), series[1][times]):
        return None
    # The rows of each series run from its oldest lag to the present, which only the target keeps.
    products = _lagged_products(np.array([x - x[times].mean() for x in series]), times, order + 1)
    now = 2 * order + 1
    rows = np.array([now, *(k for k in range(len(products)) if k % (order + 1) != order)])
    fewer = np.delete(rows, np.s_[1 : order + 1])
    full, without = (precision(products[np.ix_(own, own)]) for own in (rows, fewer))
    if full is None or without is None:
        return None
    return max(0.0, float(np.log(full[0, 0] / without[0, 0])))


def _lagged_products(series: Array, times: Array, count: int) -> Array:
    """Centred sums of products of the last `count` values of each series, up to each time."""
    windows = sliding_window_view(series, count, axis=1)
    size = len(series) * count
    products, sums = np.zeros((size, size)), np.zeros(size)
    for part in np.array_split(times - count + 1, len(times) // 2048 + 1):
        rows = np.hstack([own[part] for own in windows])
        products += rows.T @ rows
        sums += np.ones(len(rows)) @ rows
    return np.asarray(products - np.outer(sums, sums) / len(times))
