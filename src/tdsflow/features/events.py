"""Heart beats, pulses and breaths, found by NeuroKit2 in each valid stretch of a channel."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdsflow.arrays import Array, runs
from tdsflow.errors import InputError
from tdsflow.recordings.model import Channel

# A night at 128 Hz fits one block, so that the detector sees it whole, as in Listing 1.
_BLOCK = 2**22
_MARGIN_SECONDS = 60
_SHORTEST_SECONDS = 10

Detector = Callable[[Array, float], Array]


@dataclass(frozen=True)
class Events:
    """Times of events, and the stretches in which none could be sought, all in seconds."""

    times: Array
    gaps: tuple[tuple[float, float], ...] = ()


def _neurokit() -> Any:
    import neurokit2  # takes two seconds

    return neurokit2


def require_rate(channel: Channel, least: float, purpose: str) -> None:
    """Refuse a channel that is too slow for a detector."""
    if channel.rate < least:
        cause = f"at {channel.rate:g} Hz it is too slow for {purpose}, which needs {least:g} Hz"
        raise InputError(channel.label, cause, "Give the right rate, or use the kind 'raw'")


def _blocks(channel: Channel) -> Iterator[tuple[int, int, Array]]:
    """Each block's start, and its samples with a margin on both sides and where they start."""
    margin = round(_MARGIN_SECONDS * channel.rate)
    for start in range(0, channel.n_samples, _BLOCK):
        first = max(0, start - margin)
        yield start, first, channel.read(first, start + _BLOCK + margin)


def find_events(channel: Channel, detect: Detector) -> Events:
    """Run a detector on each stretch that has no missing sample."""
    found, gaps = [np.empty(0)], []
    for start, first, values in _blocks(channel):
        sought = np.zeros(len(values), bool)
        for a, b in runs(np.isfinite(values)):
            if b - a >= _SHORTEST_SECONDS * channel.rate and np.ptp(values[a:b]) > 0:
                sought[a:b] = True
                places = first + a + np.asarray(detect(values[a:b], channel.rate), float)
                found.append(places[(places >= start) & (places < start + _BLOCK)])
        missed = runs(~sought[start - first :][:_BLOCK])
        gaps += [((start + a) / channel.rate, (start + b) / channel.rate) for a, b in missed]
    return Events(np.unique(np.concatenate(found)) / channel.rate, tuple(gaps))


def ecg_sign(channel: Channel) -> int:
    """+1 if the QRS complexes point up, else -1, by a vote of up to 600 spread-out 2 s cells.

    The vote is taken above 8 Hz, where a tall P or T wave cannot outvote the QRS.
    """
    from scipy.signal import butter, sosfiltfilt

    sections = butter(2, 8, "highpass", fs=channel.rate, output="sos")
    cell, votes = round(2 * channel.rate), 0
    for start in np.unique(np.linspace(0, max(0, channel.n_samples - 10 * cell), 60).astype(int)):
        values = channel.read(start, start + 10 * cell)
        cells = values[: len(values) // cell * cell].reshape(-1, cell)
        cells = sosfiltfilt(sections, cells[np.ptp(cells, axis=1) > 0])
        votes += int(np.sign(cells.max(axis=1) + cells.min(axis=1)).sum())
    return -1 if votes < 0 else 1


def beats(values: Array, rate: float) -> Array:
    """R peaks with NeuroKit2's own method and its correction: those of `ecg_process`."""
    neurokit = _neurokit()
    clean = neurokit.ecg_clean(values, sampling_rate=rate)
    peaks = neurokit.ecg_findpeaks(clean, sampling_rate=rate)["ECG_R_Peaks"]
    if len(peaks) > 4:
        _, peaks = neurokit.signal_fixpeaks(peaks, sampling_rate=rate, method="Kubios")
    return np.asarray(peaks)


def pulses(values: Array, rate: float) -> Array:
    """Systolic peaks of a photoplethysmogram (Elgendi's method)."""
    neurokit = _neurokit()
    clean = neurokit.ppg_clean(values, sampling_rate=rate)
    try:
        return np.asarray(neurokit.ppg_findpeaks(clean, sampling_rate=rate)["PPG_Peaks"])
    except IndexError:  # NeuroKit2 indexes its list of pulse waves without checking for none
        return np.empty(0)


def unfiltered_breaths(values: Array, rate: float) -> Array:
    """Troughs between crossings of zero, which is what Listing 1 asks of NeuroKit2."""
    try:
        return np.asarray(_neurokit().rsp_findpeaks(values, sampling_rate=rate)["RSP_Troughs"])
    except IndexError:  # as above, for its list of crossings
        return np.empty(0)


def breaths(values: Array, rate: float) -> Array:
    """Troughs of the band-passed signal. NeuroKit2's filter needs over 6 Hz."""
    from scipy.signal import resample_poly

    factor = math.ceil(8 / rate)
    values = values - values.mean()
    if factor > 1:
        values = resample_poly(values, factor, 1)
    clean = _neurokit().rsp_clean(values, sampling_rate=rate * factor)
    clean[clean == 0] = np.finfo(float).tiny  # NeuroKit2 misses a crossing that lands on zero
    return unfiltered_breaths(clean, rate * factor) / factor
