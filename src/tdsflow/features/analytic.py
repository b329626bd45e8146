"""The analytic signal of a band, for envelopes and phases."""

import math
from dataclasses import replace

import numpy as np

from tdsflow.arrays import Array, runs
from tdsflow.errors import InputError
from tdsflow.recordings.model import Channel

_SETTLING_CYCLES = 30  # of the lowest frequency; the margin read around each block


def analytic(values: Array, rate: float, band: tuple[float, float] | None) -> Array:
    """Band-pass (zero-phase Butterworth of order 4) and Hilbert-transform each valid stretch."""
    from scipy import fft, signal

    sections = None
    if band is not None:
        if not 0 < band[0] < band[1] < rate / 2:
            cause = f"the band {band[0]:g} to {band[1]:g} Hz cannot be had at {rate:g} Hz"
            raise InputError("parameters", cause, f"Keep it between 0 and {rate / 2:g} Hz")
        sections = signal.butter(4, band, "bandpass", fs=rate, output="sos")
    result = np.full(len(values), np.nan, complex)
    for start, stop in runs(np.isfinite(values)):
        if stop - start < max(30, 3 * rate / band[0] if band else 0):
            continue  # too short to filter
        piece = values[start:stop] - values[start:stop].mean()
        if sections is not None:
            piece = signal.sosfiltfilt(sections, piece)
        size = fft.next_fast_len(len(piece), real=True)  # scipy's hilbert would take twice as long
        result.real[start:stop] = piece
        result.imag[start:stop] = fft.irfft(-1j * fft.rfft(piece, size), size)[: len(piece)]
    return result


def envelope(channel: Channel, band: tuple[float, float] | None) -> Channel:
    """The channel's Hilbert envelope, computed as it is read."""
    margin = math.ceil(channel.rate * _SETTLING_CYCLES / (max(band[0], 0.01) if band else 0.1))

    def load(start: int, stop: int) -> Array:
        first = max(0, start - margin)
        padded = analytic(channel.read(first, stop + margin), channel.rate, band)
        return np.abs(padded[start - first : stop - first])

    return replace(channel, load=load)
