"""Small systems at 1 Hz whose links are known, on which to try the estimators."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from tdsflow.arrays import Array

DELAYS = (2, 8)  # s; each link's is drawn from this range
_MEMORY = 0.7
_WARM_UP = 50


class Trial(NamedTuple):
    """Three series, and the delay of each true link (source, target); NaN if it drifts."""

    values: Array
    links: dict[tuple[int, int], float]


def _follow(driver: Array, delay: int, rng: np.random.Generator) -> Array:
    return np.roll(driver, delay)


def _squared(driver: Array, delay: int, rng: np.random.Generator) -> Array:
    return np.asarray((np.roll(driver, delay) ** 2 - 1) / np.sqrt(2))


def _intermittent(driver: Array, delay: int, rng: np.random.Generator) -> Array:
    """Coupled for a quarter of every ten minutes, and otherwise as lively but on its own."""
    coupled = (np.arange(len(driver)) - _WARM_UP) % 600 < 150
    return np.where(coupled, np.roll(driver, delay), _wander(len(driver), rng))


def _drifting(driver: Array, delay: int, rng: np.random.Generator) -> Array:
    """The delay swings between 2 and 14 s in half an hour."""
    times = np.arange(len(driver))
    delays = 8 + 6 * np.sin(2 * np.pi * (times / 1800 + rng.random()))
    return np.asarray(driver[times - np.rint(delays).astype(int)])


# How a follower depends on the driver, and how many of the other two nodes follow it.
SYSTEMS: dict[str, tuple[Callable[[Array, int, np.random.Generator], Array], int]] = {
    "linear": (_follow, 1),
    "nonlinear": (_squared, 1),
    "intermittent": (_intermittent, 1),
    "drifting_delay": (_drifting, 1),
    "common_driver": (_follow, 2),
}


def _wander(count: int, rng: np.random.Generator) -> Array:
    """An autoregression of unit variance."""
    return np.asarray(lfilter([np.sqrt(1 - _MEMORY**2)], [1, -_MEMORY], rng.standard_normal(count)))


def simulate_system(name: str, length: int, noise: float, rng: np.random.Generator) -> Trial:
    """`noise` is the SD of a follower's own activity, where that of its input is 1."""
    respond, followers = SYSTEMS[name]
    values = np.array([_wander(length + _WARM_UP, rng) for _ in range(3)])
    driver, *others = rng.permutation(3).tolist()
    links = {}
    for node in others[:followers]:
        delay = int(rng.integers(*DELAYS, endpoint=True))
        values[node] = noise * values[node] + respond(values[driver], delay, rng)
        links[driver, node] = np.nan if respond is _drifting else delay
    return Trial(values[:, _WARM_UP:], links)
