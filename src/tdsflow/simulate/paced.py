"""The paced breathing of Młyńczak's group B, with the shifts of that paper's Table V planted."""

import numpy as np

from tdsflow.recordings.recording import Recording, channel_of
from tdsflow.simulate.waveforms import ecg

SHIFTS = {6: 2.484, 10: 0.842, 15: 0.314}  # breaths a minute: s by which the tachogram is ahead
_RATE = 250
_BREATHS = 12


def simulate_paced(per_minute: int, seed: int) -> Recording:
    """`ECG` and `Volume` of six normal breaths and then six deep ones."""
    rng = np.random.default_rng(seed)
    period = 60 / per_minute
    times = np.arange(round(_BREATHS * period * _RATE)) / _RATE

    def volume(at: np.ndarray) -> np.ndarray:
        return np.where(at < _BREATHS / 2 * period, 1, 1.6) * np.sin(2 * np.pi * at / period)

    intervals = 0.9 + 0.04 * volume(times + SHIFTS[per_minute])
    beats = [0.4]
    while beats[-1] < times[-1] - 1:  # each interval is the curve's value at its closing beat
        beats.append(float(np.interp(beats[-1], times - intervals, times)))
    signals = {
        "ECG": ecg(np.array(beats), len(times), _RATE, rng),
        "Volume": volume(times) + 0.02 * rng.standard_normal(len(times)),
    }
    channels = tuple(channel_of(label, values, _RATE) for label, values in signals.items())
    return Recording(f"{per_minute} breaths a minute", channels, simulated=True)
