"""TDSpy's features of one signal: band power, variance, beats, and the rate of events."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, warn
from tdsflow.features import detection, windowed
from tdsflow.parameters import BANDS, Parameters, resolve
from tdsflow.recordings.recording import Channel, channel_of, checked_rate

_BAND_LIMITS = np.transpose(list(BANDS.values()))


def as_series(signal: ArrayLike, source: object) -> Array:
    """One series of real numbers, which is copied only if it is not an array yet."""
    values = np.asarray(signal)
    if values.ndim != 1 or not len(values) or values.dtype.kind not in "biuf":
        cause = f"it has the shape {values.shape} and the type {values.dtype}"
        raise InputError(source, cause, "Give one series of real numbers, as a 1-D array")
    return values


def as_channel(signal: ArrayLike, rate: float, source: str) -> Channel:
    """A series with its sampling rate."""
    return channel_of(source, as_series(signal, source), checked_rate(rate, source))


def _windowing(channel: Channel, window: float, step: float) -> Parameters:
    parameters = resolve("tdspy", {"feature_window": window, "feature_step": step}, channel.label)
    if channel.duration < window:
        cause = f"the signal lasts {channel.duration:g} s, and one window takes {window:g} s"
        raise InputError(channel.label, cause, "Give a longer signal, or check sf")
    return parameters


def sn_getVariance(signal: ArrayLike, sf: float = 200, wl: float = 2, ws: float = 1) -> Array:
    """The variance in windows of `wl` seconds that lie `ws` seconds apart, at `sf` Hz."""
    channel = as_channel(signal, sf, "sn_getVariance")
    return windowed.variance(channel, _windowing(channel, wl, ws))


def sn_getEEGBandPower(
    signal: ArrayLike,
    wl: float = 2,
    ws: float = 1,
    sf: float = 200,
    bandlimits: ArrayLike = _BAND_LIMITS,
) -> tuple[Array, Array]:
    """Power by time and band, and the spectrogram by frequency and time, without a taper.

    `bandlimits` has the lower edges in its first row and the upper ones in its second, in Hz.
    """
    channel = as_channel(signal, sf, "sn_getEEGBandPower")
    parameters = _windowing(channel, wl, ws)
    length = round(wl * sf)
    bands = _bins_of_bands(np.asarray(bandlimits, float), length, wl, channel)
    if length % 2:
        text = f"TDSpy misplaces the frequencies of a window of {length} samples, an odd number"
        warn(channel.label, f"{text}, so its bands may hold other bins than these")
    each_bin = {str(k): (k / wl, k / wl) for k in range(1, max(2, length // 2))}
    (spectrum,), _ = windowed.band_powers(channel, each_bin, parameters, ["none"])
    spectrum = np.vstack([spectrum.min(axis=0), spectrum])  # which TDSpy puts in place of 0 Hz
    return np.column_stack([spectrum[band].sum(axis=0) for band in bands]), spectrum


def _bins_of_bands(limits: Array, length: int, seconds: float, channel: Channel) -> list[slice]:
    source = channel.label
    if limits.ndim != 2 or len(limits) != 2 or not limits.size or not np.isfinite(limits).all():
        cause = f"bandlimits of shape {limits.shape} does not give two edges for each band"
        raise InputError(source, cause, "Give one row of lower edges and one of upper edges, in Hz")
    if limits.shape[1] > len(BANDS):
        warn(source, f"all {limits.shape[1]} bands are returned; TDSpy returns the first five")
    bands = []
    for low, high in limits.T:
        first, last = math.ceil(round(low * seconds, 9)), math.floor(round(high * seconds, 9))
        band = f"the band from {low:g} to {high:g} Hz"
        if not 0 <= first <= min(last, length // 2 - 1):
            cause = f"{band} holds no frequency at {channel.rate:g} Hz in windows of {seconds:g} s"
            raise InputError(source, cause, "Change bandlimits or wl, or check sf")
        if high > channel.rate / 2:
            warn(source, f"{band} is cut off at half the sampling rate, as in TDSpy")
        bands.append(slice(first, last + 1))
    return bands


def sn_getQRS(signal: ArrayLike, sf: float = 200) -> Array:
    """The sample numbers of the R peaks, by NeuroKit2 with the Kubios correction."""
    channel = as_channel(signal, sf, "sn_getQRS")
    found = detection.beats(channel.read(), sf, listing1=True, judge=False)
    return np.asarray(found.places, int)


def sn_getEventRate(events: ArrayLike, sf: float = 1, out_len: int = 15) -> Array:
    """Events a second, at `out_len` even times from 0 to the last event.

    `events` are sample numbers at `sf` Hz.
    """
    source = "sn_getEventRate"
    if np.size(events) < 3:
        cause = f"a rate needs 3 events, and there are {np.size(events)}"
        raise InputError(source, cause, "Check that the channel has a signal")
    times = as_series(events, source) / checked_rate(sf, source)
    intervals = np.diff(times)
    if not (intervals > 0).all():
        raise InputError(source, "the events do not rise", "Sort them, and remove repeated ones")
    return spread_evenly(times[:-1] + intervals / 2, 1 / intervals, times[-1], out_len)


def spread_evenly(times: Array, values: Array, end: float, count: int) -> Array:
    """`count` values from time 0 to `end`, on straight lines that continue beyond the ends."""
    from scipy.interpolate import interp1d

    line = interp1d(times, values, fill_value="extrapolate")
    return np.asarray(line(np.linspace(0, end, int(count))))


def smoothed(values: Array, size: int, average: Callable[..., Array]) -> Array:
    """A centred moving average with repeated ends. In a short series its span is halved."""
    span = size - 1
    while 2 * span > len(values):
        span //= 2
    inner = average(sliding_window_view(values, span + 1), axis=1)
    return np.pad(inner, (span // 2, span - span // 2), mode="edge")
