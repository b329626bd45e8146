"""The truth behind a simulated night: its stages, and the hidden drive of each node."""

import itertools

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from tdsflow.core.arrays import Array
from tdsflow.parameters import BANDS
from tdsflow.simulate.demo_subjects import WEAK_IN_PATIENTS

EPOCH = 30
DRIVE_RATE = 8  # Hz
NODES = ("HR", "Resp", "Chin", "Eye", *BANDS)
STAGE_OF_CODE = ("wake", "rem", "light", "light", "deep", "deep")  # ucddb's coding

# In each stage, the nodes of a group follow one hidden drive, each so many seconds late. All
# other pairs are independent. The groups exercise every kind of node and both signs of delay;
# they are not a model of what sleep does.
COUPLINGS: dict[str, tuple[dict[str, int], ...]] = {
    "wake": ({"Chin": 0, "HR": 4, "beta": 2}, {"Eye": 0, "alpha": 6}),
    "light": ({"delta": 5, "sigma": 0}, {"HR": 0, "Resp": 3}),
    "deep": ({"delta": 0, "theta": 3},),
    "rem": ({"Eye": 0, "theta": 2, "HR": 7},),
}
_SHARED_VARIANCE = 0.9
_WEAK_SHARED_VARIANCE = 0.5
_SMOOTHING = 1.2  # s

# A sleep cycle: ucddb's code, and minutes in the first and in a late cycle.
_CYCLE = ((0, 22, 5), (2, 4, 3), (3, 18, 28), (4, 6, 5), (5, 18, 3), (3, 8, 16), (1, 15, 28))


def simulate_hypnogram(n_epochs: int, rng: np.random.Generator) -> Array:
    """Cycles of about 90 minutes; deep sleep shrinks through the night, and REM grows."""
    codes: list[int] = []
    for cycle in itertools.count():
        late = min(1, cycle / 4)
        for code, first, last in _CYCLE:
            minutes = (first + late * (last - first)) * rng.lognormal(0, 0.15)
            codes += [code] * max(1, round(minutes * 60 / EPOCH))
        if len(codes) >= n_epochs:
            break
    return np.array(codes[:n_epochs])


def smooth_noise(n_samples: int, rng: np.random.Generator) -> Array:
    """Unit-variance noise that changes over a few seconds."""
    noise = gaussian_filter1d(rng.standard_normal(n_samples), _SMOOTHING * DRIVE_RATE)
    return np.asarray(noise / noise.std())


def simulate_drives(
    stages: Array, rng: np.random.Generator, patient: bool = False
) -> dict[str, Array]:
    """Each node's drive, given the stage of each of its samples."""
    drives = {node: smooth_noise(len(stages), rng) for node in NODES}
    for stage, groups in COUPLINGS.items():
        for group in groups:
            shared = smooth_noise(len(stages), rng)
            weak = patient and (stage, *group) == WEAK_IN_PATIENTS
            variance = _WEAK_SHARED_VARIANCE if weak else _SHARED_VARIANCE
            for node, lag in group.items():
                mixed = np.sqrt(variance) * np.roll(shared, lag * DRIVE_RATE)
                mixed += np.sqrt(1 - variance) * drives[node]
                drives[node] = np.where(stages == stage, mixed, drives[node])
    return drives


def planted_delays() -> pd.DataFrame:
    """Each stage and pair of nodes, with the delay planted in it; NaN if it is uncoupled."""
    rows = []
    for stage, groups in COUPLINGS.items():
        for source, target in itertools.combinations(NODES, 2):
            group = next((g for g in groups if source in g and target in g), None)
            rows.append((stage, source, target, group[target] - group[source] if group else np.nan))
    return pd.DataFrame(rows, columns=["stage", "source", "target", "planted_delay"])
