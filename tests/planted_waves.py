"""Simulated ECGs and pulses made of Gaussian waves, whose measures have closed forms."""

import numpy as np

import tdsflow

P, R, S, T = (-0.17, 0.15, 0.022), (0, 1, 0.014), (0.035, -0.25, 0.012), (0.27, 0.3, 0.04)


def waves(beats, rate, seconds, *shapes):
    """Each shape is a delay, a height and an SD, either for all beats or for each."""
    samples = np.rint(beats * rate).astype(int)[:, None] + np.arange(-int(rate / 2), int(rate))
    total = np.zeros(samples.shape)
    for shape in shapes:
        delay, height, width = (np.reshape(part, (-1, 1)) for part in shape)
        total += height * np.exp(-0.5 * ((samples / rate - beats[:, None] - delay) / width) ** 2)
    count = round(rate * seconds)
    return np.bincount(samples.clip(0).ravel(), total.ravel(), count)[:count]


def beat_times(rng, seconds, interval=0.9):
    times = np.cumsum(interval * (1 + 0.02 * rng.standard_normal(int(1.1 * seconds / interval))))
    return times[times < seconds - 0.5]


def extract(signals, rate, montage, **options):
    return tdsflow.extract_features(tdsflow.read_recording(signals, rate=rate), montage, **options)
