"""The analytic signal of a band, for envelopes and phases."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tdsflow.core.arrays import Array, runs
from tdsflow.errors import InputError
from tdsflow.recordings.recording import Channel

_MIRRORED_CYCLES = 20
_SETTLING_CYCLES = 30  # of the lowest frequency; the margin read around each block


def analytic(values: Array, rate: float, band: tuple[float, float] | None) -> Array:
    """Band-pass and Hilbert-transform each valid stretch, both in one pass through the spectrum."""
    from scipy import fft

    if band is not None and not 0 < band[0] < band[1] < rate / 2:
        cause = f"the band {band[0]:g} to {band[1]:g} Hz cannot be had at {rate:g} Hz"
        raise InputError("parameters", cause, f"Keep it between 0 and {rate / 2:g} Hz")
    cycle = rate / band[0] if band else 10
    result = np.full(len(values), np.nan, complex)
    for start, stop in runs(np.isfinite(values)):
        if (count := stop - start) < max(30, 3 * cycle):
            continue  # too short to filter
        # Mirrored margins keep the two ends from meeting in the circular transform.
        margin = min(count - 1, round(_MIRRORED_CYCLES * cycle)) if band else 0
        piece = np.pad(values[start:stop], margin, "reflect")
        piece -= piece.mean()
        size = fft.next_fast_len(len(piece), real=True)
        spectrum = fft.rfft(piece, size)
        spectrum *= _gain(size, rate, band)
        result[start:stop] = fft.ifft(spectrum, size, overwrite_x=True)[margin : margin + count]
    return result


@lru_cache(4)
def _gain(size: int, rate: float, band: tuple[float, float] | None) -> Array:
    """Twice the gain of a Butterworth band-pass of order 4 that is run forwards and backwards."""
    gain = np.zeros(size // 2 + 1)
    inner = np.arange(1, (size + 1) // 2)
    gain[inner] = 2
    if band is not None:
        low, high = np.tan(np.pi * np.array(band) / rate)
        warped = np.tan(np.pi * inner / size)
        gain[inner] /= 1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8
    return gain


def envelope(channel: Channel, band: tuple[float, float] | None) -> Channel:
    """The channel's Hilbert envelope, computed as it is read."""
    margin = math.ceil(channel.rate * _SETTLING_CYCLES / (max(band[0], 0.01) if band else 0.1))

    def load(start: int, stop: int) -> Array:
        first = max(0, start - margin)
        padded = analytic(channel.read(first, stop + margin), channel.rate, band)
        return np.abs(padded[start - first : stop - first])

    return replace(channel, load=load)
