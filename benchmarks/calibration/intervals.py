"""How often the 95 % interval of a link's strength misses that of a very long simulated run."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from benchmarks.calibration.scenes import EPOCH, NODES, Row, real_stages, wander
from tdsflow.core.arrays import Array
from tdsflow.parameters import resolve
from tdsflow.significance.uncertainty import strength_interval
from tdsflow.timedelay.analysis import prepare
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.stability import verdicts

MOST_WRONG = 8  # percent
_SECONDS = 1_800_000
_NODES = 4
_DRAWS = 200  # stretches of each link
_LENGTHS = (20, 40, 80, 200, 800)
_SHOWN = ("40", "200", "800")
_RULES: dict[str, dict[str, object]] = {
    "marking agreeing": {"marking": "agreeing"},
    "3 of 3 windows": {"stability_window": 3, "min_fraction": 1.0},
    "7 of 9 windows": {"stability_window": 9, "min_fraction": 0.75},
}


def coupled(rng: Generator, gain: float | Array, n_nodes: int = _NODES) -> Array:
    """Nodes that follow one source, each a second later than the last, in white noise."""
    source = gain * rng.standard_normal(_SECONDS)
    return np.array([np.roll(source, i) + rng.standard_normal(_SECONDS) for i in range(n_nodes)])


def episodes(rng: Generator, seconds: float, level: float = 0) -> Array:
    """A gain that is on while a slow process lies above `level` of its SDs."""
    return 1.2 * (wander(rng, _SECONDS, seconds) > level)


def delays_of(nodes: Array) -> Array:
    """By link and window, under the default preset."""
    series = {f"n{i}": values for i, values in enumerate(nodes)}
    features, parameters = prepare(series, "robust", None, {})
    return np.ascontiguousarray(compute_delays(features, parameters, 1)["delay"].values)


def _independent(kind: str) -> Callable[[Generator], Array]:
    light_sleep = np.ones(_SECONDS, int)
    return lambda rng: np.array([NODES[kind](rng, light_sleep) for _ in range(_NODES)])


_VARIED = ("weak coupling", "coupling in episodes, memory 5 min")
_SCENES: dict[str, Callable[[Generator], Array]] = {
    "white noise": _independent("white noise"),
    "weak coupling": lambda rng: coupled(rng, 0.55),
    "middling coupling": lambda rng: coupled(rng, 0.75),
    "strong coupling": lambda rng: coupled(rng, 1.0),
    "bursts": _independent("bursts, with a level by stage"),
    "a rhythm": _independent("a rhythm"),
    "a rhythm with gaps": _independent("a rhythm with gaps"),
    "a rhythm in episodes": _independent("a rhythm in episodes"),
    "coupling in episodes, memory 5 min": lambda rng: coupled(rng, episodes(rng, 300)),
    "coupling in episodes, memory 15 min": lambda rng: coupled(rng, episodes(rng, 900)),
    "coupling in rare episodes, memory 5 min": lambda rng: coupled(rng, episodes(rng, 300, 1)),
}


def _layouts() -> dict[str, list[Array]]:
    """The windows that a stage may have: unbroken ones, and those of real nights."""
    layouts = {str(length): [np.arange(length)] for length in _LENGTHS}
    for name, stage in (("real wake", 0), ("real deep sleep", 2)):
        layouts[name] = [np.flatnonzero(night == stage) for night in real_stages()]
    return layouts


def _intervals(stable: Array, layouts: list[Array], dependence: int, rng: Generator) -> Array:
    """Low and high ends by link and draw, from random places in the long run."""
    longest = max(map(len, layouts))
    drawn = np.full((len(stable), _DRAWS, longest), np.nan)
    for draw in range(_DRAWS):
        windows = layouts[draw % len(layouts)]
        start = rng.integers(_SECONDS // EPOCH - 2000)
        drawn[:, draw, : len(windows)] = stable[:, start + windows]
    return strength_interval(drawn.reshape(-1, longest), dependence).reshape(2, -1, _DRAWS)


def _row(name: str, delays: Array, options: dict[str, object], rng: Generator) -> Row:
    """The misses are those of the layout that has most."""
    parameters = resolve("robust", options)
    stable = verdicts(delays, parameters)
    truth = 100 * np.nanmean(stable, axis=1, keepdims=True)
    misses, trials, widths = {}, {}, {}
    for layout, windows in _layouts().items():
        low, high = _intervals(stable, windows, parameters.stability_window, rng)
        given = ~np.isnan(low)
        if given.any():
            trials[layout] = int(given.sum())
            misses[layout] = 100 * ((truth < low) | (truth > high))[given].mean()
            widths[layout] = (high - low)[given].mean()
    worst = max(misses, key=misses.__getitem__)
    width = "width " + ", ".join(f"{widths[layout]:.0f}" for layout in _SHOWN)
    data = f"{name} ({truth.mean():.0f} %); worst: {worst}"
    met = misses[worst] <= MOST_WRONG
    if "episodes" in name:  # a short stage can lie within one, and then shows nothing of the rest
        width += f"; misses at 800: {misses['800']:.1f}"
        return Row("interval of a link", data, trials[worst], misses[worst], width, met or None)
    return Row("interval of a link", data, trials[worst], misses[worst], width, met)


def rows() -> Iterator[Row]:
    """A row for each scene, and for two of them under other rules of stability."""
    for seed, (name, scene) in enumerate(_SCENES.items()):
        rng = np.random.default_rng(seed)
        delays = delays_of(scene(rng))
        yield _row(name, delays, {}, rng)
        if name in _VARIED:
            for rule, options in _RULES.items():
                yield _row(f"{name}, {rule}", delays, options, rng)
