"""Measures of the difference between two instantaneous phases."""

import numpy as np
from pydantic import Field

from tdsflow.core.arrays import Array
from tdsflow.coupling.estimators.spectral import lagging_sums
from tdsflow.coupling.pairs import LEAST_SAMPLES, Layout, Options
from tdsflow.coupling.sums import zeroed
from tdsflow.features.analytic import analytic
from tdsflow.parameters import Band
from tdsflow.timedelay.simd import compiled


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
    size[size == 0] = np.nan
    signal *= np.reciprocal(size, out=size)
    return signal


def band_phasor(series: Array, layout: Layout, options: Banded) -> Array:
    """The phase in `band`."""
    return phasor(series, layout.rate, options.band)


def _mean(total: Array, count: Array) -> Array:
    return np.where(count >= LEAST_SAMPLES, total / count, np.nan)


def resultants(x: Array, y: Array, options: object, rate: float) -> Array:
    """The count, and the real and imaginary sum of the phasors of the difference."""
    x, in_x = zeroed(x)
    y, in_y = zeroed(y)
    total = x @ y.conj().T
    return np.array([in_x @ in_y.T, total.real, total.imag])


def plv(sums: Array) -> tuple[Array, Array]:
    """The phase locking value."""
    count, real, imaginary = sums
    return _mean(np.hypot(real, imaginary), count), count


def iplv(sums: Array) -> tuple[Array, Array]:
    """The size of its imaginary part, which a common source cannot raise."""
    count, _, imaginary = sums
    return _mean(np.abs(imaginary), count), count


def leads(x: Array, y: Array, options: object, rate: float) -> Array:
    """The count, and how much more often the source leads than it lags."""
    return lagging_sums(x[:, None], y[:, None], options, rate)[:2, 0]


def pli(sums: Array) -> tuple[Array, Array]:
    """The phase lag index (Stam et al. 2007)."""
    count, lead = sums
    return _mean(np.abs(lead), count), count


def dpli(sums: Array) -> tuple[Array, Array]:
    """The share of time in which the source leads (Stam and van Straaten 2012)."""
    count, lead = sums
    return (_mean(lead, count) + 1) / 2, count


def differences(x: Array, y: Array, options: Binned, rate: float) -> Array:
    """The histogram of the phase difference, by source, target and bin. One is centred on zero."""
    scale = options.bins / (2 * np.pi)
    return _histograms(np.angle(x) * scale, np.angle(y) * scale, options.bins)


@compiled()
def _histograms(x: Array, y: Array, bins: int) -> Array:
    counts = np.zeros((len(x), len(y), 2 * bins + 1))  # a difference spans two turns
    for i in range(len(x)):
        for j in range(len(y)):
            for t in range(x.shape[1]):
                difference = x[i, t] - y[j, t]
                if not np.isnan(difference):
                    counts[i, j, int(np.rint(difference)) + bins] += 1
    counts[:, :, 0] += counts[:, :, -1]
    return counts[:, :, :bins] + counts[:, :, bins:-1]


def rho_index(sums: Array) -> tuple[Array, Array]:
    """One minus the normalised entropy of the phase difference."""
    from scipy.special import entr

    count = sums.sum(axis=-1)
    entropy = entr(_mean(sums, count[..., None])).sum(axis=-1)
    return 1 - entropy / np.log(sums.shape[-1]), count
