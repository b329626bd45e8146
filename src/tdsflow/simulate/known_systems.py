"""Small systems at 1 Hz whose links are known, on which to try the estimators."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from tdsflow.core.arrays import Array

DELAYS = (2, 8)  # s; each link's is drawn from this range
_MEMORY = 0.7
_WARM_UP = 50
# The natural logarithm of EEG band power, as the median band has it in 24 nights of ucddb. A burst
# lies three robust SDs above the running median.
_POWER_SPREAD = 0.66
_POWER_MEMORY = 0.33
_BURST_INTERVAL = 92  # s
_BURST_HEIGHT = (2.7, 0.7)  # mean and SD
_RHYTHMS = (0.02, 0.08)  # Hz; the band in which phase estimators look at features
_EPOCHS = (100, 200)  # s
_MAKINEN_RHYTHMS = 4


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


def _wander(count: int, rng: np.random.Generator, memory: float = _MEMORY) -> Array:
    """An autoregression of unit variance."""
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(count)))


def _bursts(count: int, rng: np.random.Generator) -> Array:
    """Rises of one or two seconds at random times, in the logarithm of a power."""
    peaks = (rng.random(count) < 1 / _BURST_INTERVAL) * rng.normal(*_BURST_HEIGHT, count)
    return np.asarray(peaks + np.roll(peaks * (rng.random(count) < 0.5), 1))


def _background(count: int, rng: np.random.Generator) -> Array:
    return _POWER_SPREAD * _wander(count, rng, _POWER_MEMORY)


def _log_power(count: int, rng: np.random.Generator) -> Array:
    return _background(count, rng) + _bursts(count, rng)


def _with_bursts(series: Array, rng: np.random.Generator) -> Array:
    return np.asarray(np.exp(series + _bursts(len(series), rng)))


def _reset_rhythms(count: int, rng: np.random.Generator, rhythms: int = 1) -> Array:
    """Epochs of sines with random frequencies and phases, all reset to phase 0 in the middle.

    Before a reset the variance is 1. Epochs differ in length, since resets on one schedule would
    link all nodes.
    """
    epochs = []
    start = int(rng.integers(_EPOCHS[1]))
    for length in rng.integers(*_EPOCHS, (start + count) // _EPOCHS[0] + 1, endpoint=True):
        since_reset = np.arange(length) - length // 2
        frequencies = rng.uniform(*_RHYTHMS, (rhythms, 1))
        cycles = frequencies * since_reset + rng.random((rhythms, 1)) * (since_reset < 0)
        epochs.append(np.sin(2 * np.pi * cycles).sum(axis=0))
    return np.asarray(np.sqrt(2 / rhythms) * np.concatenate(epochs)[start : start + count])


class System(NamedTuple):
    """How a follower depends on the driver, and what the nodes are like."""

    respond: Callable[[Array, int, np.random.Generator], Array]
    followers: int = 1
    activity: Callable[[int, np.random.Generator], Array] = _wander
    as_power: Callable[[Array, np.random.Generator], Array] | None = None  # from its logarithm


SYSTEMS = {
    "linear": System(_follow),
    "nonlinear": System(_squared),
    "intermittent": System(_intermittent),
    "drifting_delay": System(_drifting),
    "common_driver": System(_follow, followers=2),
    "own_bursts": System(_follow, activity=_background, as_power=_with_bursts),
    "coupled_bursts": System(_follow, activity=_log_power, as_power=lambda x, rng: np.exp(x)),
    "phase_reset": System(_follow, activity=_reset_rhythms),
    "makinen": System(_follow, activity=partial(_reset_rhythms, rhythms=_MAKINEN_RHYTHMS)),
}


def simulate_system(name: str, length: int, noise: float, rng: np.random.Generator) -> Trial:
    """`noise` is the SD of a follower's own activity, where that of its input is 1."""
    system = SYSTEMS[name]
    values = np.array([system.activity(length + _WARM_UP, rng) for _ in range(3)])
    driver, *others = rng.permutation(3).tolist()
    links = {}
    for node in others[: system.followers]:
        delay = int(rng.integers(*DELAYS, endpoint=True))
        values[node] = noise * values[node] + system.respond(values[driver], delay, rng)
        links[driver, node] = np.nan if system.respond is _drifting else delay
        if system.as_power:  # whose tail would otherwise grow with the noise
            values[node] /= np.hypot(noise, 1)
    if system.as_power:
        values = np.array([system.as_power(series, rng) for series in values])
    return Trial(values[:, _WARM_UP:], links)
