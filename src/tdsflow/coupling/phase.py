"""Measures of the difference between two instantaneous phases."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from tdsflow.arrays import Array
from tdsflow.coupling.model import Task
from tdsflow.coupling.pairs import (
    LEAST_SAMPLES,
    UNDEFINED,
    Estimate,
    Layout,
    Options,
    Pair,
    Prepare,
    pairwise,
)
from tdsflow.coupling.spectral import lagging_part
from tdsflow.features.analytic import analytic
from tdsflow.parameters import Band


class Banded(Options):
    """Options of `plv`, `iplv`, `pli` and `dpli`."""

    band: Band | None = None
    """Hz to filter to; by default the series are taken as band-limited already."""


class Binned(Banded):
    """Options of `rho_index`."""

    bins: int = Field(16, ge=2, le=1000)
    """Bins of the phase difference."""


def phasor(series: Array, rate: float, band: tuple[float, float] | None) -> Array:
    """exp(i phase), and NaN where there is no amplitude to have a phase."""
    signal = analytic(series, rate, band)
    size = np.abs(signal)
    return np.divide(signal, size, out=np.full_like(signal, np.nan), where=size > 0)


def _band_phasor(series: Array, layout: Layout, options: Banded) -> Array:
    return phasor(series, layout.rate, options.band)


def of_phases(
    measure: Callable[[Array, Array, Any], float],
    source: Prepare = _band_phasor,
    target: Prepare | None = None,
) -> Callable[[Task, bool], Array]:
    """An estimator's `run`, from a measure of two series of phasors."""

    def estimate(pair: Pair, options: Any) -> Estimate:
        x, y = pair.both
        return Estimate(measure(x, y, options), len(x)) if len(x) >= LEAST_SAMPLES else UNDEFINED

    return pairwise(estimate, source, target)


def plv(x: Array, y: Array, options: object) -> float:
    """The phase locking value."""
    return float(abs(np.vdot(y, x)) / len(x))


def iplv(x: Array, y: Array, options: object) -> float:
    """The size of its imaginary part, which a common source cannot raise."""
    return float(abs(np.vdot(y, x).imag) / len(x))


def pli(x: Array, y: Array, options: object) -> float:
    """The phase lag index (Stam et al. 2007)."""
    return float(abs(np.sign(lagging_part(x, y)).mean()))


def dpli(x: Array, y: Array, options: object) -> float:
    """The share of time in which the source leads (Stam and van Straaten 2012)."""
    return float(np.sign(lagging_part(x, y)).mean() + 1) / 2


def rho_index(x: Array, y: Array, options: Binned) -> float:
    """One minus the normalised entropy of the phase difference. A bin is centred on zero."""
    from scipy.stats import entropy

    bins = np.rint(np.angle(x * y.conj()) / (2 * np.pi) * options.bins).astype(int) % options.bins
    return float(1 - entropy(np.bincount(bins)) / np.log(options.bins))
