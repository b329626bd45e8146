"""Nodes that are independent given the stage, and the hypnograms and real nights to try them on."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.random import Generator
from scipy.signal import lfilter

import tdsflow
from tdsflow.core.arrays import Array

EPOCH = 30
STAGES = np.array(["W", "N2", "N3", "R"])
_STAGE_OF_UCDDB = np.array([0, 3, 1, 1, 2, 2, 0, 0, 0])
DATA = Path(os.environ.get("TDSFLOW_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


class Row(NamedTuple):
    """One line of the table."""

    statistic: str
    data: str
    trials: int
    wrong: float  # percent: false positives at 5 %, or 95 % intervals that miss
    power: str  # percent of planted effects found, or the width of the interval
    met: bool | None  # None: missed, within a limit that the docs state


def made_up_stages(rng: Generator, epochs: int = 800) -> Array:
    """Indices of `STAGES` by epoch: cycles of bouts, broken by brief awakenings."""
    cycle = [(0, 14), (1, 50), (2, 30), (1, 25), (3, 30)] * (epochs // 50 + 1)
    stages = np.concatenate([np.full(1 + rng.poisson(mean), stage) for stage, mean in cycle])
    stages = stages[:epochs]
    stages[rng.random(epochs) < np.where(stages == 1, 0.06, 0.02)] = 0
    return stages


def real_stages() -> list[Array]:
    """The same for the 25 nights of ucddb, with its few unscored epochs as wake."""
    files = sorted(DATA.glob("ucddb/*_stage.txt"))
    if not files:
        raise tdsflow.InputError(DATA, "it has no ucddb stages", "Set TDSFLOW_TEST_DATA")
    return [_STAGE_OF_UCDDB[np.loadtxt(file, int)] for file in files]


@cache
def real_features() -> list[xr.Dataset]:
    """Heart rate, and five bands in wake and deep sleep, of the same nights."""
    return [
        tdsflow.extract_features(file, beats=str(file).replace("_eeg.edf", "_beats.txt"))
        for file in sorted(DATA.glob("ucddb-cohort/*_eeg.edf"))
    ]


def hypnogram(stages: Array) -> object:
    """What the library takes."""
    return tdsflow.read_hypnogram(STAGES[stages].tolist())


def wander(rng: Generator, count: int, seconds: float) -> Array:
    """An autoregression of unit variance that forgets in so many seconds."""
    memory = np.exp(-1 / seconds)
    noise = np.sqrt(1 - memory**2) * rng.standard_normal(count)
    return lfilter([1], [1, -memory], noise, zi=[memory * rng.standard_normal()])[0]


def rhythm(rng: Generator, periods: Array, swing: float = 0.025, seconds: float = 150) -> Array:
    """A sine whose period, given by second, swings by a share, as in periodic breathing."""
    cycles = np.cumsum((1 + swing * wander(rng, len(periods), seconds)) / periods)
    return np.sin(2 * np.pi * (cycles + rng.random()))


def _noisy(rng: Generator, series: Array) -> Array:
    return series + 0.3 * rng.standard_normal(len(series))


def _steady_rhythm(rng: Generator, stages: Array) -> Array:
    return _noisy(rng, rhythm(rng, np.full(len(stages), 33)))


def _with_gaps(rng: Generator, stages: Array) -> Array:
    series = _steady_rhythm(rng, stages)
    for start in rng.integers(len(series), size=len(series) // 600):
        series[start : start + rng.integers(3, 40)] = np.nan
    return series


def _bursts(rng: Generator, stages: Array) -> Array:
    return np.array([8, 1, 0.3, 3])[stages] * np.exp(0.8 * wander(rng, len(stages), 10))


def _episodes(rng: Generator, stages: Array) -> Array:
    present = wander(rng, len(stages), 2000) > 0
    return _noisy(rng, present * rhythm(rng, np.full(len(stages), 33)))


# Each draws one node, given its stage in each second.
NODES: dict[str, Callable[[Generator, Array], Array]] = {
    "white noise": lambda rng, stages: rng.standard_normal(len(stages)),
    "drift": lambda rng, stages: wander(rng, len(stages), 100),
    "bursts, with a level by stage": _bursts,
    "a rhythm": _steady_rhythm,
    "a rhythm with gaps": _with_gaps,
    "a rhythm in episodes": _episodes,
    "a rhythm whose period drifts for half an hour": lambda rng, stages: _noisy(
        rng, rhythm(rng, np.full(len(stages), 30), 0.04, 2000)
    ),
    "a rhythm in light sleep alone": lambda rng, stages: _noisy(
        rng, (stages == 1) * rhythm(rng, np.full(len(stages), 33))
    ),
    "a rhythm with a period by stage": lambda rng, stages: _noisy(
        rng, rhythm(rng, np.array([20, 30, 45, 25])[stages])
    ),
}


def night(kind: str, stages: Array, n_nodes: int, rng: Generator) -> Array:
    """Independent nodes at 1 Hz, given the stage of each epoch."""
    by_second = np.repeat(stages, EPOCH)
    return np.array([NODES[kind](rng, by_second) for _ in range(n_nodes)])
