"""Artefacts of recording. Each falls on one channel at its own time, and so plants no coupling."""

import numpy as np

from tdsflow.core.arrays import Array

_LOOSE_LEAD = (20, 60)  # s
_POP_LENGTH = 2  # s
_POP_DECAY = 0.3  # s
_POP_HEIGHT = 8  # SDs of the signal
_POPS_AN_HOUR = 3


def with_loose_lead(values: Array, rate: int, rng: np.random.Generator) -> Array:
    """One flat stretch."""
    length = round(rng.uniform(*_LOOSE_LEAD) * rate)
    start = rng.integers(len(values) - length)
    spoilt = values.copy()
    spoilt[start : start + length] = 0
    return spoilt


def with_pops(values: Array, rate: int, rng: np.random.Generator) -> Array:
    """Sudden steps of an electrode's potential, which die away."""
    pop = _POP_HEIGHT * values.std() * np.exp(-np.arange(_POP_LENGTH * rate) / rate / _POP_DECAY)
    count = int(np.ceil(_POPS_AN_HOUR * len(values) / rate / 3600))
    spoilt = values.copy()
    for start in rng.integers(len(values) - len(pop), size=count):
        spoilt[start : start + len(pop)] += rng.choice((-1, 1)) * pop
    return spoilt


FAULTS = {
    "EMG": with_loose_lead,
    "ECG": with_loose_lead,
    "C3A2": with_pops,
    "C4A1": with_pops,
}
