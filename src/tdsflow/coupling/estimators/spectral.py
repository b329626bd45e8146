"""Measures of the cross-spectrum, taken over segments and then averaged over a band."""

from collections.abc import Callable

import numpy as np
from pydantic import Field, PositiveFloat

from tdsflow.core.arrays import Array
from tdsflow.coupling.pairs import Layout, Options, in_samples
from tdsflow.coupling.sums import Summed, zeroed
from tdsflow.errors import InputError
from tdsflow.parameters import Band
from tdsflow.timedelay.simd import compiled

_LEAST_SEGMENTS = 4  # a single segment is perfectly coherent with anything


class Spectral(Options):
    """Options of `coherence`, `imaginary_coherence`, `wpli` and `dwpli`."""

    band: Band | None = None
    """Hz, both edges included; by default all between 0 and half the rate."""
    segment: PositiveFloat | None = None
    """Seconds for each FFT; by default 8 cycles of the band's centre, and at least 64 samples."""
    overlap: float = Field(0, ge=0, le=0.9)
    """The share that segments overlap. `dwpli` is unbiased only at 0."""


def segment_of(options: Spectral, rate: float) -> tuple[int, int]:
    """The samples in a segment, and those from one to the next."""
    low, high = options.band or (0, rate / 2)
    length = in_samples(options.segment, rate, max(64, round(16 * rate / (low + high))), 8)
    return length, max(1, round(length * (1 - options.overlap)))


def _spectra(series: Array, layout: Layout, options: Spectral) -> Array:
    """Coefficients by frequency and segment."""
    low, high = options.band or (0, layout.rate / 2)
    length, step = segment_of(options, layout.rate)
    frequencies = np.fft.rfftfreq(length, 1 / layout.rate)
    chosen = (frequencies >= low - 1e-9) & (frequencies <= high + 1e-9)
    chosen &= (frequencies > 0) & (frequencies < layout.rate / 2 - 1e-9)  # these have no phase
    if high > layout.rate / 2 or not chosen.any():
        cause = f"the band {low:g} to {high:g} Hz cannot be had at {layout.rate:g} Hz"
        cause += f" in segments of {length / layout.rate:g} s"
        raise InputError("parameters", cause, "Change the band or the segment, or check the rate")
    starts = np.concatenate([np.arange(a, b - length + 1, step) for a, b in layout.bouts])
    segments = series[starts[:, None] + np.arange(length)]
    segments[np.ptp(segments, axis=1) == 0] = np.nan
    segments -= segments.mean(axis=1, keepdims=True)
    return np.fft.rfft(segments * np.hanning(length))[:, chosen].T


class _OfSpectra(Summed):
    def result(self, sums: Array, options: object, rate: float) -> tuple[Array, Array]:
        values, samples = super().result(sums, options, rate)
        enough = samples >= _LEAST_SEGMENTS * self.item(options, rate)[0]
        return np.where(enough, values, np.nan), samples * enough


def of_spectra(
    add: Callable[[Array, Array, object, float], Array], measure: Callable[[Array], Array]
) -> Summed:
    """An estimator's `run`, from a measure by frequency of sums whose first is the count."""

    def finish(sums: Array) -> tuple[Array, Array]:
        return measure(sums).mean(axis=0), sums[0, 0]

    return _OfSpectra(add, finish, _spectra, item=segment_of)


def cross_spectra(x: Array, y: Array, options: object, rate: float) -> Array:
    """The count, both powers and the real and imaginary cross-spectrum, each by frequency."""
    x, in_x = zeroed(np.ascontiguousarray(x.transpose(1, 0, 2)))
    y, in_y = zeroed(np.ascontiguousarray(y.transpose(1, 2, 0)))
    cross = x @ y.conj()
    powers = (x.real**2 + x.imag**2) @ in_y, in_x @ (y.real**2 + y.imag**2)
    return np.array([in_x @ in_y, *powers, cross.real, cross.imag])


def lagging_sums(x: Array, y: Array, options: object, rate: float) -> Array:
    """Of the imaginary part of x conj(y): the count, and sums of its sign, self, size and square.

    That part is positive if x leads, and exactly 0 for a mere copy.
    """
    x, in_x = zeroed(np.ascontiguousarray(x.swapaxes(0, 1)))
    y, in_y = zeroed(np.ascontiguousarray(y.swapaxes(0, 1)))
    sums = _lagging(np.array([x.real, x.imag]), np.array([y.real, y.imag]))
    return np.array([in_x @ in_y.swapaxes(1, 2), *sums])


@compiled(fastmath={"reassoc"})
def _lagging(x: Array, y: Array) -> Array:
    _, frequencies, sources, count = x.shape
    sums = np.empty((4, frequencies, sources, y.shape[2]))
    for f, i, j in np.ndindex(sums.shape[1:]):
        a, b, c, d = x[0, f, i], x[1, f, i], y[0, f, j], y[1, f, j]
        signs = total = sizes = squares = 0.0
        for t in range(count):
            part = b[t] * c[t] - a[t] * d[t]
            part = part if abs(part) > 1e-9 * abs(a[t] * c[t] + b[t] * d[t]) else 0.0
            signs += (1.0 if part > 0 else 0.0) - (1.0 if part < 0 else 0.0)
            total += part
            sizes += abs(part)
            squares += part * part
        sums[:, f, i, j] = signs, total, sizes, squares
    return sums


def _share(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.inf))


def coherence(sums: Array) -> Array:
    """Magnitude-squared coherence."""
    _, power_x, power_y, real, imaginary = sums
    return _share(np.hypot(real, imaginary), np.sqrt(power_x * power_y)) ** 2


def imaginary_coherence(sums: Array) -> Array:
    """The imaginary part of coherency (Nolte et al. 2004)."""
    _, power_x, power_y, _, imaginary = sums
    return _share(imaginary, np.sqrt(power_x * power_y))


def wpli(sums: Array) -> Array:
    """The weighted phase lag index (Vinck et al. 2011)."""
    total, sizes = sums[2:4]
    return _share(np.abs(total), sizes)


def dwpli(sums: Array) -> Array:
    """Vinck's debiased estimator of the squared wPLI."""
    total, sizes, squares = sums[2:]
    return _share(total**2 - squares, sizes**2 - squares)
