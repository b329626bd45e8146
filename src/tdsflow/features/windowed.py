"""Features of short sliding windows: band power, variance, amplitude, trend, and plain means."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.features.centring import window_lead
from tdsflow.features.edge_peaks import EVERY, EdgePeak, edge_peaks
from tdsflow.features.masks import BATCH, BLOCK
from tdsflow.parameters import Parameters, Taper
from tdsflow.recordings.recording import Channel


def n_values(seconds: float, step: float) -> int:
    """How many feature values cover a duration."""
    return math.ceil(round(seconds / step, 6))


def _slide(
    channel: Channel, parameters: Parameters, reduce: Callable[[Array], Array], least: int = 2
) -> Array:
    """Reduce each window, in blocks. A value stands at its window's centre.

    Without `centre_features` the windows start on whole steps, as in TDSpy, and a value stands at
    the last step that is not after the centre.
    """
    window, step = parameters.feature_window, parameters.feature_step
    length = round(window * channel.rate)
    if length < least:
        cause = f"at {channel.rate:g} Hz it has under {least} samples in a window of {window:g} s"
        raise InputError(channel.label, cause, "Use the kind 'raw', or a longer feature_window")
    count = n_values(channel.duration, step)
    lead, rest = window_lead(window, step)
    times = np.maximum(np.arange(count) * step - (rest if parameters.centre_features else 0), 0)
    # Each start is rounded on its own, so that windows do not drift at a fractional rate.
    starts = np.rint(times * channel.rate).astype(np.int64)
    starts = starts[starts + length <= channel.n_samples]
    per_block = max(1, BLOCK // max(length, math.ceil(step * channel.rate)))
    per_batch = max(1, BATCH // length)
    parts = []
    for first in range(0, len(starts), per_block):
        block = starts[first : first + per_block]
        samples = channel.read(int(block[0]), int(block[-1]) + length)
        view = sliding_window_view(samples, length)
        for batch in np.array_split(block - block[0], max(1, len(block) // per_batch)):
            windows = view[batch]
            windows -= windows[:, :1].copy()  # a constant becomes exactly zero, with no residue
            parts.append(reduce(windows))
    values = np.concatenate(parts)
    return np.asarray(values[np.clip(np.arange(count) - lead, 0, len(values) - 1)].T)


def band_powers(
    channel: Channel,
    bands: Mapping[str, tuple[float, float]],
    parameters: Parameters,
    tapers: Sequence[Taper],
) -> tuple[Array, list[EdgePeak]]:
    """Power by taper, band and time: of each window less its mean, with both edges of a band.

    Peaks on the edge of two bands are sought if the chosen taper is Hann's. Without a taper,
    leakage links the bands in any case.
    """
    length = max(1, round(parameters.feature_window * channel.rate))
    chosen = _bins_of(bands, channel, length, parameters.feature_window)
    needed = max(band.stop for band in chosen)
    # Each bin also stands for its mirror image, except the one at half the rate.
    sides = np.where(2 * np.arange(needed) == length, 1, 2)
    hann = 0.5 - 0.5 * np.cos(2 * np.pi * np.arange(length) / length)
    spectra = [np.empty((0, needed))]

    def summed(windows: Array, taper: Taper) -> list[Array]:
        if taper == "hann":
            windows = windows - windows.mean(axis=1, keepdims=True)
            windows *= hann
        spectrum = np.fft.rfft(windows)[:, :needed]
        power = spectrum.real**2 + spectrum.imag**2
        if parameters.true_power:
            power *= sides / (length * (hann @ hann if taper == "hann" else length))
        if taper == parameters.taper == "hann":
            spectra.append(power[::EVERY].copy())
        return [power[:, band].sum(axis=1) for band in chosen]

    def reduce(windows: Array) -> Array:
        return np.column_stack([band for taper in tapers for band in summed(windows, taper)])

    powers = _slide(channel, parameters, reduce).reshape(len(tapers), len(bands), -1)
    bins = dict(zip(bands, chosen, strict=True))
    return powers, edge_peaks(np.concatenate(spectra), bins, 1 / parameters.feature_window)


def _bins_of(
    bands: Mapping[str, tuple[float, float]], channel: Channel, length: int, seconds: float
) -> list[slice]:
    # At a fractional rate the bins lie a little off the band edges; they still belong to them.
    frequencies = np.arange(length // 2 + 1) / seconds
    chosen = []
    for name, (low, high) in bands.items():
        bins = np.flatnonzero((frequencies >= low - 1e-9) & (frequencies <= high + 1e-9))
        bins = bins[bins > 0]
        if high > channel.rate / 2 or not len(bins):
            cause = f"the band {name} ({low:g} to {high:g} Hz) cannot be had at {channel.rate:g} Hz"
            cause += f" in windows of {seconds:g} s"
            raise InputError(channel.label, cause, "Change the bands, or leave out the channel")
        chosen.append(slice(bins[0], bins[-1] + 1))
    return chosen


def variance(channel: Channel, parameters: Parameters) -> Array:
    """Population variance."""
    return _slide(channel, parameters, lambda windows: windows.var(axis=1))


AMPLITUDES: dict[str, Callable[[Array], Array]] = {  # of windows less their means
    "rms": lambda windows: windows.std(axis=1),
    "rectified": lambda windows: np.abs(windows).mean(axis=1),
    "peak": lambda windows: np.abs(windows).max(axis=1),
}


def amplitudes(channel: Channel, parameters: Parameters, names: Sequence[str]) -> Array:
    """By measure and time: how far the samples of each window lie from their mean."""

    def reduce(windows: Array) -> Array:
        windows = windows - windows.mean(axis=1, keepdims=True)
        return np.column_stack([AMPLITUDES[name](windows) for name in names])

    return _slide(channel, parameters, reduce)


def trend(channel: Channel, step: float, seconds: float) -> Array:
    """The least-squares slope of the resampled channel, within half of `seconds` of each time."""
    values = resampled(channel, step)
    half = math.floor(round(seconds / (2 * step), 9))
    if not 0 < half < len(values) / 2:
        cause = f"a trend over {seconds:g} s needs 3 to {len(values)} values, one every {step:g} s"
        raise InputError(channel.label, cause, "Change 'seconds' in the montage")
    times = np.arange(-half, half + 1) * step
    # Summed from differences, a constant gives exactly zero and is seen to be flat.
    weights = -np.cumsum(times)[:-1] / (times @ times)
    return np.pad(np.correlate(np.diff(values), weights), half, constant_values=np.nan)


def resampled(channel: Channel, step: float) -> Array:
    """The channel at the feature rate: averaged around each time if faster, else interpolated."""
    ratio = step * channel.rate
    count = n_values(channel.duration, step)
    if ratio < 1 + 1e-9:
        places = np.round(np.arange(count) * ratio, 6)
        return np.asarray(np.interp(places, np.arange(channel.n_samples), channel.read()))
    edges = np.ceil(np.round((np.arange(count + 1) - 0.5) * ratio, 6))
    edges = np.clip(edges, 0, channel.n_samples).astype(np.int64)
    per_block = max(1, int(BLOCK / ratio))
    parts = []
    for first in range(0, count, per_block):
        block = edges[first : first + per_block + 1]
        samples = channel.read(int(block[0]), int(block[-1]))
        parts.append(np.add.reduceat(samples, block[:-1] - block[0]) / np.diff(block))
    return np.concatenate(parts)
