"""p_direct and q_direct of `link_significance`, where the direct links are known."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

import tdsflow
from benchmarks.calibration import scenes
from benchmarks.calibration.scenes import Row
from tdsflow.core.arrays import Array
from tdsflow.timedelay.links import upper

Node = Callable[[Generator, Array], Array]  # draws one node, given its stage in each second
Change = Callable[[Generator, Array], Array]  # what becomes of the measurement of node 0
Edges = list[tuple[int, int, int]]  # source, target and delay

_LONG = np.repeat([0, 1, 2, 3], 60)  # epochs
_SHORT = np.repeat([0, 1, 2, 3], [30, 24, 40, 26])
_COMMON_CAUSE = [(0, 1, 2), (0, 2, 6), (0, 3, 9), (0, 4, 13)]
_CHAIN = [(0, 1, 3), (1, 2, 4), (2, 3, 2), (3, 4, 5)]
_COLLIDER = [(1, 0, 2), (2, 0, 6), (3, 0, 9), (4, 0, 12)]


def _rough(rng: Generator, stages: Array) -> Array:
    return scenes.wander(rng, len(stages), 1.5)


def _smooth(rng: Generator, stages: Array) -> Array:
    return scenes.wander(rng, len(stages), 10)


def _real(rng: Generator, stages: Array) -> Array:
    """A stretch of one night's heart rate."""
    nights = scenes.real_features()
    series = nights[rng.integers(len(nights))]["value"].sel(node="HR").values
    series = np.roll(series[np.isfinite(series)], rng.integers(len(series)))[: len(stages)]
    return (series - series.mean()) / series.std()


def _noisy(share: float, rng: Generator, series: Array) -> Array:
    return np.sqrt(1 - share) * series + np.sqrt(share) * rng.standard_normal(len(series))


def _with_gaps(rng: Generator, series: Array) -> Array:
    for start in rng.integers(len(series), size=len(series) // 900):
        series[start : start + rng.integers(3, 200)] = np.nan
    return series


def _planted(values: Array, edges: Edges) -> Array:
    """A target gets as much of each source as it has of its own, and keeps its variance."""
    for target in dict.fromkeys(edge[1] for edge in edges):
        terms = [np.roll(values[source], delay) for source, end, delay in edges if end == target]
        values[target] = (values[target] + sum(terms)) / np.sqrt(1 + len(terms))
    return values


def _trials(
    name: str,
    edges: Edges = _COMMON_CAUSE,
    node: Node = _rough,
    change: Change | None = None,
    stages: Array = _LONG,
    bystanders: int = 0,
    nights: int = 20,
) -> tuple[Row, Row]:
    """How often a link is called direct whose nodes are joined only through others."""
    rng, joined = np.random.default_rng(0), len(edges) + 1
    true, false = np.zeros((2, joined + bystanders, joined + bystanders), bool)
    for source, target, _ in edges:
        true[source, target] = true[target, source] = True
    false[:joined, :joined] = True
    true, false = upper(true), upper(false & ~true)

    results = []
    for seed in range(nights):
        values = np.array(
            [node(rng, np.repeat(stages, scenes.EPOCH)) for _ in range(joined + bystanders)]
        )
        values = _planted(values, edges)
        if change:
            values[0] = change(rng, values[0])
        result = tdsflow.link_significance(
            values, scenes.hypnogram(stages), n_surrogates=999, seed=seed, given="all", threads=1
        )
        results.append([upper(result[own].values) for own in ("p", "p_direct", "q_direct")])
    plain, p, q = np.concatenate(results, axis=1)
    wrong, kept, before = (
        own[~np.isnan(own)] <= 0.05 for own in (p[:, false], p[:, true], plain[:, false])
    )
    power = f"{kept.mean():.0%}; p alone is wrong in {before.mean():.0%}"
    found = q <= 0.05
    rate = np.mean(found[:, ~true].sum(axis=1) / np.maximum(found.sum(axis=1), 1))
    return (
        Row("p_direct", name, len(wrong), 100 * wrong.mean(), power, wrong.mean() <= 0.08),
        Row("q_direct", name, len(found), 100 * rate, "", rate <= 0.08),
    )


def rows() -> Iterator[Row]:
    """Simulated nodes in four stages of 30 min, unless the row says otherwise."""
    yield from _trials("a common cause")
    yield from _trials("a chain", _CHAIN)
    yield from _trials("a collider", _COLLIDER, nights=60)
    yield from _trials("smooth nodes", node=_smooth)
    yield from _trials("bursts", node=scenes.NODES["bursts, with a level by stage"])
    yield from _trials("real heart rates, mixed", node=_real)
    yield from _trials("a driver with gaps", change=_with_gaps)
    yield from _trials("12 nodes, stages of 12 to 20 min", stages=_SHORT, bystanders=7, nights=12)

    limits = [_trials("both delays beyond 15 s", [(0, 1, 20), (0, 2, 24)], nights=10)[0]]
    for share in (0.1, 0.2, 0.3, 0.5):
        name = f"{share:.0%} of the driver's variance is noise"
        limits.append(_trials(name, _COMMON_CAUSE[:2], change=partial(_noisy, share))[0])
    for row in limits:
        yield row._replace(met=row.met or None)
