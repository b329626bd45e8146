"""Envelope and cross-frequency measures: the source in `band`, the target in `high_band`."""

from collections.abc import Callable
from typing import Self

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.coupling.estimators.phase import Banded, phasor
from tdsflow.coupling.pairs import LEAST_SAMPLES, Layout, Prepare
from tdsflow.coupling.sums import products, zeroed
from tdsflow.errors import InputError
from tdsflow.features.analytic import analytic
from tdsflow.parameters import Band

SLOW_BAND, FAST_BAND = (0.02, 0.08), (0.15, 0.4)  # Hz; two bands of features made at 1 Hz
_FASTEST_FEATURES = 4  # Hz
_ROUNDING = 1e-13  # a variance below this share of the mean square cannot be told from none


class Envelopes(Banded):
    """Options of `aec` and `pec`."""

    high_band: Band | None = None
    """Another band for the target, which makes the result directed."""


class TwoBands(Envelopes):
    """Options of `esc`, `nesc`, `pac`, `glm_pac` and `biplv`. Above 4 Hz both must be given."""

    band: Band = SLOW_BAND
    """Hz of the slow rhythm."""
    high_band: Band = FAST_BAND
    """Hz of the fast rhythm."""

    @classmethod
    def at_rate(cls, given: dict[str, object], rate: float) -> Self:
        """The default bands would be meaningless for raw signals."""
        options = super().at_rate(given, rate)
        if rate > _FASTEST_FEATURES and not {"band", "high_band"} <= set(given):
            remedy = "Give both in Hz, such as band=(4, 8), high_band=(30, 45)"
            raise InputError("parameters", "this method needs band and high_band", remedy)
        return options


def slow(part: Callable[[Array], Array]) -> Prepare[Envelopes, Array]:
    """A part of the analytic signal in `band`."""
    return lambda series, layout, options: part(analytic(series, layout.rate, options.band))


def fast(part: Callable[[Array], Array]) -> Prepare[Envelopes, Array]:
    """A part of the analytic signal in `high_band`."""
    return lambda series, layout, options: part(
        analytic(series, layout.rate, options.high_band or options.band)
    )


def power(signal: Array) -> Array:
    """The squared envelope."""
    return np.asarray(np.abs(signal) ** 2)


def slow_phasor(series: Array, layout: Layout, options: TwoBands) -> Array:
    """The phase of the slow rhythm."""
    return phasor(series, layout.rate, options.band)


def slow_cosine(series: Array, layout: Layout, options: TwoBands) -> Array:
    """The slow rhythm without its amplitude."""
    return slow_phasor(series, layout, options).real


def envelope_phasor(series: Array, layout: Layout, options: TwoBands) -> Array:
    """The phase of the slow rhythm in the fast one's envelope."""
    return slow_phasor(np.abs(analytic(series, layout.rate, options.high_band)), layout, options)


def summed_phasors(series: Array, layout: Layout, options: TwoBands) -> Array:
    """The phases of both rhythms, added."""
    return slow_phasor(series, layout, options) * phasor(series, layout.rate, options.high_band)


def phasor_at_sum(series: Array, layout: Layout, options: TwoBands) -> Array:
    """The phase in the band where the two frequencies add up."""
    (a, b), (c, d) = options.band, options.high_band
    return phasor(series, layout.rate, (a + c, b + d))


def _powers(items: Array) -> list[Array]:
    values, valid = zeroed(items)
    return [valid, values, values**2]


def _variance(count: Array, total: Array, squares: Array) -> Array:
    """Times the count; NaN with too few samples, or none that vary."""
    spread = squares - total**2 / count
    return np.where((count >= LEAST_SAMPLES) & (spread > _ROUNDING * squares), spread, np.nan)


def moments(x: Array, y: Array, options: object, rate: float) -> Array:
    """The sums of products of powers 0 to 2."""
    return products(_powers(x), _powers(y))


def correlation(sums: Array) -> tuple[Array, Array]:
    """Pearson's r."""
    count = sums[0, 0]
    covariance = sums[1, 1] - sums[1, 0] * sums[0, 1] / count
    spreads = np.sqrt(_variance(*sums[:, 0])) * np.sqrt(_variance(*sums[0]))
    return np.clip(covariance / spreads, -1, 1), count


def phase_moments(x: Array, y: Array, options: object, rate: float) -> Array:
    """The same with the cosine and sine of the source's phase, and their products."""
    phasors, valid = zeroed(x)
    cosine, sine = phasors.real, phasors.imag
    return products([valid, cosine, sine, cosine**2, sine**2, cosine * sine], _powers(y))


def glm_pac(sums: Array) -> tuple[Array, Array]:
    """The share of the envelope's variance that the cosine and sine of the phase explain."""
    count, cosine, sine, cosine_squares, sine_squares, both = sums[:, 0]
    cc = cosine_squares - cosine**2 / count
    ss = sine_squares - sine**2 / count
    cs = both - cosine * sine / count
    ce, se = sums[1:3, 1] - sums[1:3, 0] * sums[0, 1] / count
    explained = (ss * ce**2 - 2 * cs * ce * se + cc * se**2) / (cc * ss - cs**2)
    return explained / _variance(*sums[0]), count
