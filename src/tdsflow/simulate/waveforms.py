"""Raw waveforms whose features follow given drives."""

import numpy as np
from scipy.signal import lfilter

from tdsflow.core.arrays import Array
from tdsflow.parameters import BANDS
from tdsflow.simulate.physiology import DRIVE_RATE, smooth_noise

_HEARTBEAT = (  # P, Q, R, S and T waves: time from the R peak in s, height, width in s
    (-0.18, 0.10, 0.025),
    (-0.03, -0.10, 0.010),
    (0.0, 1.00, 0.012),
    (0.03, -0.20, 0.010),
    (0.26, 0.25, 0.045),
)


def upsampled(drive: Array, rate: float) -> Array:
    """A drive at a signal's rate."""
    places = np.arange(round(len(drive) / DRIVE_RATE * rate)) * DRIVE_RATE / rate
    return np.asarray(np.interp(places, np.arange(len(drive)), drive))


def rhythm(amplitude: Array, frequency: float, rate: float, rng: np.random.Generator) -> Array:
    """An oscillation of wandering frequency, whose power is set by its amplitude alone."""
    phase = np.cumsum(frequency + 0.3 * smooth_noise(len(amplitude), rng)) / DRIVE_RATE
    return np.asarray(upsampled(amplitude, rate) * np.sin(2 * np.pi * upsampled(phase, rate)))


def eeg(amplitudes: dict[str, Array], rate: float, rng: np.random.Generator) -> Array:
    """One rhythm in the middle of each band, over broadband noise."""
    total = sum(rhythm(amplitudes[b], sum(BANDS[b]) / 2, rate, rng) for b in BANDS)
    return np.asarray(total + 0.5 * rng.standard_normal(np.shape(total)))


def steep_eeg(amplitudes: dict[str, Array], rate: float, rng: np.random.Generator) -> Array:
    """The same rhythms with powers that fall as 1/f², over noise that does so above 0.3 Hz."""
    middles = {band: sum(edges) / 2 for band, edges in BANDS.items()}
    total = sum(rhythm(amplitudes[b] * 10 / f, f, rate, rng) for b, f in middles.items())
    memory = np.exp(-2 * np.pi * 0.3 / rate)
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(np.shape(total)))
    return np.asarray(total + 2 * noise)


def event_times(per_minute: Array) -> Array:
    """An event whenever the integral of the rate completes a cycle, as a pacemaker gives them."""
    cycles = np.append(0, np.cumsum(per_minute[:-1] + per_minute[1:])) / (120 * DRIVE_RATE)
    times = np.arange(len(cycles)) / DRIVE_RATE
    events = np.interp(np.arange(np.interp(0.5, times, cycles), cycles[-1]), cycles, times)
    return np.append(events, events[-1] + 60 / per_minute[-1])  # the last cycle is whole


def ecg(beats: Array, n_samples: int, rate: float, rng: np.random.Generator) -> Array:
    """Gaussian waves at each beat, with baseline wander and noise."""
    indices = np.rint(beats * rate).astype(int)[:, None] + np.arange(-int(rate / 3), int(rate / 2))
    lag = indices / rate - beats[:, None]
    waves = sum(
        height * np.exp(-0.5 * ((lag - at) / width) ** 2) for at, height, width in _HEARTBEAT
    )
    signal = np.bincount(np.maximum(indices, 0).ravel(), np.ravel(waves), n_samples)[:n_samples]
    wander = 0.05 * np.sin(2 * np.pi * 0.15 * np.arange(n_samples) / rate)
    return np.asarray(signal + wander + 0.01 * rng.standard_normal(n_samples))


def breathing(troughs: Array, n_samples: int, rate: float, rng: np.random.Generator) -> Array:
    """One cosine cycle from each trough to the next."""
    cycles = np.interp(np.arange(n_samples) / rate, troughs, np.arange(len(troughs)))
    return np.asarray(-np.cos(2 * np.pi * cycles) + 0.01 * rng.standard_normal(n_samples))
