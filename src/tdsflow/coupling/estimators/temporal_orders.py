"""Temporal orders and the causal vector (Młyńczak), and the tachogram that they start from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import NonNegativeFloat, PositiveFloat

from tdsflow.core.arrays import Array, runs
from tdsflow.core.axes import rate_of
from tdsflow.core.limits import MAX_SIGNAL_SAMPLES, check_limit
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.core.schema import Closed
from tdsflow.coupling.pairs import in_samples, standardised
from tdsflow.coupling.raw_signals import on_grid, only, signal_node
from tdsflow.errors import InputError, lookup, warn
from tdsflow.features.dataset import Node
from tdsflow.features.extract import extract_features
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.features.kinds import KINDS
from tdsflow.features.node_series import Series
from tdsflow.features.rates import plausible_beats
from tdsflow.recordings.recording_reader import RecordingLike, open_recording

RATE = 25  # Hz
_AT_THE_EDGE = 0.25
_BLOCK = 2000  # segments in memory at a time
_FEW = 100  # likewise, where they are too far apart to share their shifted copies
_ROUNDING = 1e-12  # of a running sum


class _Kernel(NamedTuple):
    compare: Callable[[Array, Array], Array]
    meaning: str
    best: int = -1  # 1 if the largest value is the best fit
    transform: Callable[[Array], Array] = np.asarray
    threshold: float = 0.15  # the paper's


def _adjusted_r_squared(x: Array, y: Array) -> Array:
    length = x.shape[1]
    return _adjusted(np.einsum("ij,ij->i", x, y) / length, length)


def _adjusted(r: Array, length: int) -> Array:
    return np.asarray(1 - (1 - r**2) * (length - 1) / (length - 2))


# Distances are per sample, or the paper's threshold of 0.15 could never be met.
KERNELS = {
    "linear": _Kernel(_adjusted_r_squared, "adjusted R²", 1, standardised, 0.9),
    "manhattan": _Kernel(lambda x, y: np.abs(x - y).mean(axis=1), "Manhattan distance"),
    "fourier": _Kernel(
        lambda x, y: np.linalg.norm(x - y, axis=1),
        "Fourier distance",
        transform=lambda x: np.fft.rfft(x, norm="forward"),
    ),
}
SCALINGS: dict[str, Callable[[Array], Array]] = {
    "none": np.asarray,
    "uniform": lambda x: (x - x.min(axis=1, keepdims=True)) / np.ptp(x, axis=1, keepdims=True),
    "gaussian": standardised,
}


class _Options(Closed):
    segment: PositiveFloat
    shifts: tuple[float, float]
    threshold: float | None
    step: PositiveFloat | None
    shift_step: PositiveFloat | None
    max_jump: NonNegativeFloat


def temporal_orders(
    data: FeaturesLike,
    first: str | None = None,
    second: str | None = None,
    *,
    rate: float | None = None,
    kernel: str = "linear",
    scaling: str = "gaussian",
    segment: float = 10,
    shifts: tuple[float, float] = (-2, 2),
    threshold: float | None = None,
    step: float | None = None,
    shift_step: float | None = None,
    max_jump: float = 0.2,
) -> xr.Dataset:
    """How well a segment of one series matches another at each shift, through time.

    A positive shift means that the first series is ahead. With the tachogram first, a minus thus
    means that tidal volume is ahead, as in the paper.

    Args:
        data: The result of `tachogram`, or anything that `load_features` takes, with its `rate`.
        first: The series that stays in place; by default the first node.
        second: The series that is shifted; by default the second node.
        kernel: `linear` (adjusted R²), `manhattan` or `fourier`.
        scaling: Of each segment: `none`, `uniform` (0 to 1) or `gaussian` (z-scores).
        segment: Its length in seconds.
        shifts: The least and the greatest, in seconds.
        threshold: The fit that the causal vector must reach. The paper takes 0.9 and 0.15.
        step: Seconds between segments; one sample by default, like `shift_step`.
        max_jump: A stable part ends where the causal vector jumps by more seconds than this.

    Returns:
        The map `fit(time, shift)` and `causal_vector(time)`, with its `mean`, `sd`,
        `longest_stable` part in seconds, and `ratio`: the percentage of the signal that it covers.
    """
    chosen = lookup(KERNELS, kernel, "kernel")
    scale = lookup(SCALINGS, scaling, "scaling")
    given = {"segment": segment, "shifts": shifts, "threshold": threshold, "max_jump": max_jump}
    options = _Options.parse(given | {"step": step, "shift_step": shift_step}, "parameters")
    features = load_features(data, rate=rate)
    source = source_name(features)
    names = features["node"].values.tolist()
    rate = rate_of(features)
    if len(names) < 2 or (first is None) != (second is None):
        raise InputError(source, "two series are needed", "Give two, and name both or neither")
    pair = [first, second] if first and second else names[:2]
    x, y = only(features, pair)["value"].values
    length = in_samples(segment, rate, 0, 4)
    hop = in_samples(step, rate, 1)
    least, most = (round(shift * rate) for shift in options.shifts)
    lags = np.arange(least, most + 1, in_samples(shift_step, rate, 1))
    starts = np.arange(max(0, -least), len(x) - length - max(0, most) + 1, hop)
    if len(lags) < 2 or len(starts) < 2:
        cause = (
            f"segments of {segment:g} s and shifts of {list(shifts)} s do not fit at {rate:g} Hz"
        )
        raise InputError(source, cause, "Give rising shifts and a longer signal, or check the rate")
    check_limit(source, "map cells", len(starts) * len(lags), MAX_SIGNAL_SAMPLES, "Raise the step")

    fit = _fits(x, y, starts, lags, length, chosen, scale)
    merit = chosen.best * fit
    passes = merit.max(axis=1) >= (-np.inf if threshold is None else chosen.best * threshold)
    vector = np.where(passes, lags[merit.argmax(axis=1)] / rate, np.nan)
    notes = []
    stuck = np.isin(vector, lags[[0, -1]] / rate).mean()
    if stuck > _AT_THE_EDGE:
        text = f"the causal vector is at an end of the shifts for {stuck:.0%} of the time"
        notes.append(warn(source, f"{text}, so the best fit may lie beyond them"))
    times = features["time"].values[starts] + segment / 2
    used = options.model_dump() | {"kernel": kernel, "scaling": scaling}
    return xr.Dataset(
        {
            "fit": (("time", "shift"), fit, described(chosen.meaning)),
            "causal_vector": ("time", vector, described("shift of the best fit", "s")),
        }
        | _summary(vector, hop / rate, len(x) / rate, max_jump),
        {
            "time": ("time", times, described("centre of the first series' segment", "s")),
            "shift": ("shift", lags / rate, described(f"lead of {pair[0]} over {pair[1]}", "s")),
        },
        provenance([features], recording=source, parameters=used, warnings=notes, best=chosen.best),
    )


def _segments(series: Array, places: Array, length: int) -> Array:
    """Rows, which are NaN where the series is flat."""
    rows = sliding_window_view(series, length)[places]
    rows[np.ptp(rows, axis=1) == 0] = np.nan
    return rows


def _fits(
    x: Array,
    y: Array,
    starts: Array,
    lags: Array,
    length: int,
    kernel: _Kernel,
    scale: Callable[[Array], Array],
) -> Array:
    """The map (segment, lag)."""
    fit = np.empty((len(starts), len(lags)))
    for block in np.array_split(np.arange(len(starts)), 1 + len(starts) // _BLOCK):
        places, index = np.unique(starts[block] + lags[:, None], return_inverse=True)
        own = kernel.transform(scale(_segments(x, starts[block], length)))
        others = kernel.transform(scale(_segments(y, places, length)))
        fit[block] = np.transpose([kernel.compare(own, others[i]) for i in index])
    return fit


def _linear_fits(x: Array, y: Array, starts: Array, lags: Array, length: int) -> Array:
    """The same for `linear` at consecutive lags, by running sums instead of a copy for each lag."""
    own = standardised(_segments(x, starts, length))
    reach = sliding_window_view(y, length + len(lags) - 1)[starts + lags[0]]
    reach -= reach.mean(axis=1, keepdims=True)
    products = np.einsum("ij,ilj->il", own, sliding_window_view(reach, length, axis=1))
    totals = np.cumsum(np.pad([reach, reach**2], ((0, 0), (0, 0), (1, 0))), axis=2)
    sums, squares = totals[..., length:] - totals[..., :-length]
    spread = squares - sums**2 / length
    spread[spread <= _ROUNDING * totals[1, :, -1:]] = np.nan
    return _adjusted(products / np.sqrt(length * spread), length)


def best_shifts(
    x: Array, y: Array, lags: Array, length: int, hop: int, kernel: str
) -> tuple[Array, Array]:
    """Each segment's best of consecutive lags, and its fit, under Gaussian scaling.

    It keeps no map, and so suits a whole night. The fit is NaN where a series is flat or missing.
    """
    chosen = KERNELS[kernel]
    starts = np.arange(max(0, -lags[0]), len(x) - length - max(0, lags[-1]) + 1, hop)
    best, fits = np.empty(len(starts), int), np.empty(len(starts))
    for first in range(0, len(starts), _FEW):
        block = slice(first, first + _FEW)
        if kernel == "linear":
            fit = _linear_fits(x, y, starts[block], lags, length)
        else:
            fit = _fits(x, y, starts[block], lags, length, chosen, standardised)
        best[block] = lags[(chosen.best * fit).argmax(axis=1)]
        fits[block] = chosen.best * (chosen.best * fit).max(axis=1)
    return best, fits


def longest_stable(vector: Array, max_jump: float) -> int:
    """The most values in a row of a causal vector without a gap or a larger jump."""
    steady = runs(np.abs(np.diff(vector)) <= max_jump + 1e-9)
    return max((stop - start + 1 for start, stop in steady), default=int(np.isfinite(vector).any()))


def _summary(
    vector: Array, step: float, duration: float, max_jump: float
) -> dict[str, xr.Variable]:
    found = vector[~np.isnan(vector)]
    longest = longest_stable(vector, max_jump)
    mean = found.mean() if len(found) else np.nan
    sd = found.std(ddof=1) if len(found) > 1 else np.nan
    ratio = 100 * len(found) * step / duration
    return {
        "mean": xr.Variable((), mean, described("mean causal vector", "s")),
        "sd": xr.Variable((), sd, described("its SD", "s")),
        "longest_stable": xr.Variable((), longest * step, described("longest stable part", "s")),
        "ratio": xr.Variable((), ratio, described("share of the signal", "%")),
    }


def tachogram(
    recording: RecordingLike,
    ecg: str,
    beside: str | Sequence[str] = (),
    *,
    rate: float | None = None,
) -> xr.Dataset:
    """The node `RR` in ms at 25 Hz, from the channel `ecg`, with the channels `beside` it.

    Each interval stands at the beat that closes it, and a cubic spline joins them within each
    stretch of plausible beats. `recording` and `rate` are as for `read_recording`.
    """
    from scipy.interpolate import CubicSpline

    recording = open_recording(recording, rate)
    times, intervals = plausible_beats(extract_features(recording, {ecg: "ecg"}))
    grid = recording.origin + np.arange(int(recording.channel(ecg).duration * RATE)) / RATE
    curve = np.full(len(grid), np.nan)
    for start, stop in runs(~np.isnan(intervals)):
        if stop - start > 3:
            first, end = np.searchsorted(grid, times[[start, stop - 1]])
            spline = CubicSpline(times[start:stop], intervals[start:stop])
            curve[first:end] = spline(grid[first:end])
    nodes = [Node("RR", "heart", ecg, Series(1000 * curve, "interval between beats", "ms"))]
    labels = [beside] if isinstance(beside, str) else beside
    for label in labels:
        nodes.append(signal_node(recording.channel(label), RATE, KINDS["resp"].flat_seconds or 1))
    return on_grid(nodes, recording, len(grid), RATE)
