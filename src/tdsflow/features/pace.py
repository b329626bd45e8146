"""Hearts and breathing that are faster than an adult's.

Every duration and filter of the detectors suits an adult. For a raised limit they are told a lower
sampling rate, which is the same as playing the signal more slowly.
"""

from collections.abc import Callable

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.cardiac.waveform import band_passed
from tdsflow.parameters import MAX_BREATHING_RATE, MAX_HEART_RATE, Parameters
from tdsflow.recordings.recording import Channel

_FASTEST_DETECTED = 200  # a minute; NeuroKit2 keeps beats 0.3 s apart
_FASTEST_RHYTHM = 15  # Hz; what is faster is hum
_CELLS = 15
_CELL_SECONDS = 10

Rhythm = Callable[[Array, float], float]


def heart_slowing(parameters: Parameters) -> float:
    """The factor by which an ECG or a pulse is slowed for its detector."""
    limit = parameters.max_heart_rate
    return limit / _FASTEST_DETECTED if limit > MAX_HEART_RATE else 1


def breath_slowing(parameters: Parameters) -> float:
    """The same for breathing."""
    return max(1, parameters.max_breathing_rate / MAX_BREATHING_RATE)


def rate_above(limit: float, channel: Channel, rhythm: Rhythm) -> float:
    """The rate a minute, if most of some spread-out cells have a clear one above `limit`; else 0.

    A detector cannot tell this itself: it would find every second beat, or see noise.
    """
    size = round(_CELL_SECONDS * channel.rate)
    starts = np.unique(np.linspace(0, max(0, channel.n_samples - size), _CELLS).astype(int))
    cells = [channel.read(start, start + size) for start in starts]
    rates = [60 * rhythm(c, channel.rate) for c in cells if len(c) == size and np.ptp(c) > 0]
    fast = [rate for rate in rates if limit < rate < 60 * _FASTEST_RHYTHM]
    return float(np.median(fast)) if len(fast) > len(rates) / 2 else 0.0


def rhythm_of_spikes(values: Array, rate: float) -> float:
    """Hz of regular QRS complexes that stand out of their background, or else 0."""
    from scipy.signal import find_peaks

    sharp = np.abs(band_passed(values, rate, 10, min(100, 0.45 * rate)))
    top = np.quantile(sharp, 0.995)
    intervals = np.diff(find_peaks(sharp, height=top / 2, distance=0.05 * rate)[0])
    if len(intervals) < 10 or np.median(sharp) > top / 3:
        return 0.0
    regular = np.abs(intervals / np.median(intervals) - 1) < 0.15
    return float(rate / intervals[regular].mean()) if regular.mean() > 0.9 else 0.0


def rhythm_of_waves(values: Array, rate: float) -> float:
    """Hz of the waves that hold most of the power, or else 0."""
    from scipy.signal import periodogram

    frequencies, power = periodogram(values, rate, "hann", detrend="linear")
    peak = frequencies[power.argmax()]
    near = np.abs(frequencies - peak) <= 0.15 * peak
    return float(peak) if power[near].sum() > power.sum() / 2 else 0.0


def over_limit(rate: float, parameters: Parameters, name: str) -> str:
    """The warning for a rate above the parameter `name`, worded to follow a node's name."""
    if not rate:
        return ""
    enough = 50 * np.ceil(1.5 * rate / 50)
    return (
        f"has about {rate:.0f} a minute, above the limit of {getattr(parameters, name):g}, and is "
        f"masked. For an infant or an animal raise the limit, as with --set {name}={enough:g}"
    )
