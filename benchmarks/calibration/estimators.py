"""The p, q and `excess` of the estimators other than TDS."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

import tdsflow
from benchmarks.calibration import scenes
from benchmarks.calibration.scenes import Row
from tdsflow.core.arrays import Array
from tdsflow.parameters import Parameters
from tdsflow.validation.method_agreement import all_methods, method_options

ALPHA, BOUND = 0.05, 8
SURROGATES = 19  # the fewest that can give p = 0.05
EPOCHS = 330
REAL = "nodes of different real nights"
BAND = (0.02, 0.08)
# One method of each family, with as many nodes as its speed allows.
FAMILIES: dict[str, tuple[int, dict[str, object]]] = {
    "correlation": (10, {}),
    "coherence": (10, {"band": BAND, "segment": 64}),
    "plv": (8, {"band": BAND}),
    "esc": (5, {}),
    "granger": (5, {"order": 2}),
    "mutual_information": (6, {"bins": 6}),
}
# Trials, and samples in each.
CONDITIONAL = {
    "partial_correlation": (12, 1500),
    "granger": (5, 1500),
    "transfer_entropy": (3, 400),
}


class Outcome(NamedTuple):
    """The p of uncoupled links, and of planted ones."""

    free: Array
    planted: Array


def rows() -> Iterator[Row]:
    """By scene, by method, for q, for the conditional tests, and for `excess`."""
    kinds = [*scenes.NODES, REAL]
    found = {(kind, method): _outcome(kind, method) for kind in kinds for method in FAMILIES}
    for kind in kinds:
        yield _row("p, six methods", kind, [found[kind, method] for method in FAMILIES])
    for method in FAMILIES:
        yield _row(f"p, {method}", "all ten scenes", [found[kind, method] for kind in kinds])
    yield _false_discoveries(kinds)
    for method in CONDITIONAL:
        for lag in (0, 3):
            outcomes = [_driven(method, lag, seed) for seed in range(CONDITIONAL[method][0])]
            yield _row(f"p, {method}, given", f"a common driver, {lag} s ahead", outcomes)
    yield from _excess()


def _row(statistic: str, data: str, outcomes: list[Outcome]) -> Row:
    free = np.concatenate([outcome.free.ravel() for outcome in outcomes])
    planted = np.concatenate([outcome.planted.ravel() for outcome in outcomes])
    free, planted = free[~np.isnan(free)], planted[~np.isnan(planted)]
    wrong = 100 * np.mean(free <= ALPHA)
    power = f"{100 * np.mean(planted <= ALPHA):.0f} % of {len(planted)}"
    return Row(statistic, data, len(free), wrong, power, wrong <= BOUND)


def _night(kind: str, count: int, rng: Generator) -> tuple[Array, object]:
    """Independent nodes, on a part of a real hypnogram."""
    nights = scenes.real_stages()
    stages = nights[rng.integers(len(nights))][100 : 100 + EPOCHS]
    if kind != REAL:
        return scenes.night(kind, stages, count, rng), scenes.hypnogram(stages)
    recordings = scenes.real_features()
    seconds = slice(100 * scenes.EPOCH, (100 + EPOCHS) * scenes.EPOCH)
    nodes = []
    for number in rng.choice(len(recordings), count, replace=False):
        values = recordings[number]["value"].values[:, seconds]
        nodes.append(values[np.isfinite(values).sum(axis=1).argmax()])
    return np.array(nodes, float), scenes.hypnogram(stages)


def _plant(values: Array, source: int, target: int) -> None:
    """Add the source to the target, a second later and with the target's spread."""
    weight = np.nanstd(values[target]) / np.nanstd(values[source])
    values[target] += weight * np.roll(values[source], 1)


def _outcome(kind: str, method: str) -> Outcome:
    count, options = FAMILIES[method]
    rng = np.random.default_rng(list(f"{kind} {method}".encode()))
    values, hypnogram = _night(kind, count, rng)
    if method == "esc":  # it sees only a slow rhythm in the size of a fast one
        depth = np.tanh((values[0] - np.nanmean(values[0])) / np.nanstd(values[0]))
        values[1] += np.nanstd(values[1]) * (1 + depth) * np.sin(np.arange(len(depth)) * 1.7)
    else:
        _plant(values, 0, 1)
    if method in ("correlation", "mutual_information"):  # these see no delay
        values[1] = np.roll(values[1], -1)
    result = tdsflow.estimate_coupling(
        values, method, hypnogram, n_surrogates=SURROGATES, threads=1, **options
    )
    free = _links(count, result.attrs["directed"])
    free[:2, :2] = False
    return Outcome(result["p"].values[:, free], result["p"].values[:, 0, 1])


def _links(count: int, directed: bool) -> Array:
    others = ~np.eye(count, dtype=bool)
    return others if directed else np.triu(others)


def _false_discoveries(kinds: list[str]) -> Row:
    """The mean share of false links among those that a stage is said to have."""
    shares, planted = [], []
    for seed, kind in enumerate(kinds):
        values, hypnogram = _night(kind, 4, np.random.default_rng(seed))
        for source, target in ((0, 1), (2, 3)):
            _plant(values, source, target)
            values[target] = np.roll(values[target], -1)
        result = tdsflow.estimate_coupling(
            values, "correlation", hypnogram, n_surrogates=99, threads=1
        )
        for q in result["q"].values:
            if np.isfinite(q).any():
                true, false = q[[0, 2], [1, 3]] <= ALPHA, q[:2, 2:] <= ALPHA
                shares.append(false.sum() / max(1, true.sum() + false.sum()))
                planted.extend(true)
    wrong, power = 100 * np.mean(shares), f"{100 * np.mean(planted):.0f} % of {len(planted)}"
    return Row("q, correlation", "all ten scenes", len(shares), wrong, power, wrong <= BOUND)


def _driven(method: str, lag: int, seed: int) -> Outcome:
    """Five slow nodes follow a strong driver, and the second also follows the first."""
    rng, samples = np.random.default_rng([lag, seed]), CONDITIONAL[method][1]
    driver = rng.standard_normal(samples)
    own = np.array([scenes.wander(rng, samples, 10) for _ in range(5)])
    _plant(own, 0, 1)
    series = {f"n{i}": 2.5 * np.roll(driver, lag) + node for i, node in enumerate(own)}
    result = tdsflow.estimate_coupling(
        series | {"driver": driver},
        method,
        given=["driver"],
        n_surrogates=SURROGATES,
        seed=seed,
        threads=1,
    )
    free, p = _links(5, result.attrs["directed"]), result["p"].values[0, :5, :5]
    free[:2, :2] = False
    return Outcome(p[free], p[0, 1])


def _excess(trials: int = 60) -> Iterator[Row]:
    """`wrong` is the gap between the stages, as a percentage of the coupled link's excess."""
    names = ["correlation", "cross_correlation", "plv", "coherence", "granger"]
    methods = method_options(names, {}, Parameters())
    hypnogram = tdsflow.read_hypnogram(["N2"] * 200 + ["N3"] * 20)
    found = []
    for seed in range(trials):
        values = np.random.default_rng(seed).standard_normal((3, 6600))
        values[1] += 0.6 * values[0] + 0.3 * np.roll(values[0], 1)
        result = all_methods(
            tdsflow.load_features(values), hypnogram, methods, n_surrogates=2, seed=seed, threads=1
        )
        found.append(result["excess"].sel(stage=["light", "deep"]).values[:, :, 0])
    for name, own in zip(names, np.swapaxes(found, 0, 1), strict=True):
        effect = own[:, 0, 1].mean()
        for target, link in ((1, "coupled"), (2, "uncoupled")):
            long, short = own[:, :, target].T
            gap, error = abs(np.mean(long - short)), np.std(long - short) / np.sqrt(trials)
            means = f"{long.mean():.3f} and {short.mean():.3f}"
            data = f"{link}, in 100 and 10 min"
            yield Row(f"excess, {name}", data, trials, 100 * gap / effect, means, gap <= 3 * error)
