"""Heart rate variability, from stretches of intervals between beats in ms."""

import numpy as np

from tdsflow.descriptors.stretches import DescriptorOptions, Stretches, Values

_BIN = 1000 / 128  # ms; the customary bin of the triangular index
_RATE = 4  # Hz
_SEGMENT = 300  # s
# Edges in Hz, and the seconds that a stretch needs to resolve the band.
_BANDS = {"vlf": (0.0033, 0.04, 300), "lf": (0.04, 0.15, 120), "hf": (0.15, 0.4, 120)}


def time_domain(intervals: Stretches, options: DescriptorOptions) -> Values:
    """pNN50 and pNN20 are percentages of the differences, of which each stretch has one fewer."""
    values, changes = intervals.pooled, np.diff(intervals.templates(2))[:, 0]
    if len(changes) < 2:
        return {}
    return {
        "mean_nn": values.mean(),
        "median_nn": np.median(values),
        "iqr_nn": np.ptp(np.percentile(values, [25, 75])),
        "sdnn": values.std(ddof=1),
        "cvnn": values.std(ddof=1) / values.mean(),
        "rmssd": np.sqrt((changes**2).mean()),
        "sdsd": changes.std(ddof=1),
        "pnn50": 100 * (np.abs(changes) > 50 + 1e-6).mean(),
        "pnn20": 100 * (np.abs(changes) > 20 + 1e-6).mean(),
        "triangular_index": len(values) / np.bincount((values / _BIN + 1e-6).astype(int)).max(),
    }


def poincare(intervals: Stretches, options: DescriptorOptions) -> Values:
    """The spread of successive pairs across the line of identity, and along it."""
    pairs = intervals.templates(2)
    if len(pairs) < 3:
        return {}
    sd1, sd2 = (pairs @ [[1, 1], [-1, 1]] / np.sqrt(2)).std(axis=0, ddof=1)
    return {"sd1": sd1, "sd2": sd2, "sd1_sd2": sd1 / sd2 if sd2 else np.nan}


def frequency_domain(intervals: Stretches, options: DescriptorOptions) -> Values:
    """Band powers in ms², by Welch's method on each stretch's spline, weighted by duration."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import welch

    powers: dict[str, list[tuple[float, float]]] = {name: [] for name in _BANDS}
    for part in (part for part in intervals.parts if part.sum() > 60_000):
        times = np.cumsum(part) / 1000
        curve = CubicSpline(times, part)(np.arange(times[0], times[-1], 1 / _RATE))
        length = min(len(curve), _SEGMENT * _RATE)
        frequencies, density = welch(curve, _RATE, nperseg=length, nfft=4096, detrend="linear")
        for name, (low, high, needed) in _BANDS.items():
            if len(curve) >= needed * _RATE:
                own = (frequencies >= low) & (frequencies < high)
                powers[name].append((density[own].sum() * frequencies[1], len(curve)))
    found = {
        name: np.average(p[:, 0], weights=p[:, 1])
        for name, own in powers.items()
        if len(p := np.array(own))
    }
    if found.get("hf"):
        found["lf_hf"] = found["lf"] / found["hf"]
        found["lf_nu"] = 100 * found["lf"] / (found["lf"] + found["hf"])
    return found
