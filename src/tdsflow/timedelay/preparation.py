"""What may be done to the nodes before delays are sought: bridging bursts, and prewhitening.

Both leave gaps and flat stretches as they are, so the same windows have a delay as before.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array, running_median, runs
from tdsflow.parameters import Parameters
from tdsflow.timedelay.windows import FLATNESS, Windows

ORDER = 8  # of the autoregression
MODEL_SECONDS = 600.0  # behind one model, so that each sleep stage has its own
_LEAST_MODEL_VALUES = 600
_LEAST_FITTED = 5 * ORDER  # values; a block with fewer is only centred

BURST = 3.0  # robust standard deviations from the running median
ANSWER = 2.0  # the same, for another node that the burst strikes
_FOOT = 1.0  # the same, where a burst begins and ends
BURST_REACH = 6.0  # seconds between a burst and its answer
_SMOOTHING_SECONDS = 3.0
_LEVEL_SECONDS = 60.0
_SPREAD_SECONDS = 600.0
_SD_PER_MAD = 1.4826


def prepare_series(values: Array, windows: Windows, parameters: Parameters) -> Array:
    """Values by node and time. Bursts go first, so that they do not shape the models."""
    if not (parameters.bridge_bursts or parameters.prewhiten):
        return values
    live = np.array([_is_live(series, windows.length) for series in values])
    result = values.copy()
    if parameters.bridge_bursts:
        struck = shared_bursts(values, live, windows.rate)
        for series, own, burst in zip(result, live, struck, strict=True):
            if burst.any() and (own & ~burst).any():
                series[burst] = _filled(series, own & ~burst)[burst]
    if parameters.prewhiten:
        for series, own in zip(result, live, strict=True):
            if own.any():
                white = _whitened(_filled(series, own), own, windows)
                series[own] = white[own]
                series[~own & np.isfinite(series)] = 0.0
    return result


def _is_live(series: Array, length: int) -> Array:
    """Neither missing, nor constant for `length` values on end."""
    live = np.isfinite(series)
    known = np.where(live, series, np.nan)
    for start, stop in runs(np.abs(np.diff(known)) <= 10 * FLATNESS * np.abs(known[1:])):
        if stop + 1 - start >= length:
            live[start : stop + 1] = False
    return np.asarray(live)


def _filled(series: Array, kept: Array) -> Array:
    """With straight lines across all that is not kept."""
    return np.asarray(np.interp(np.arange(len(series)), np.flatnonzero(kept), series[kept]))


def _odd_count(seconds: float, rate: float, least: int = 1) -> int:
    return max(least, 2 * int(seconds * rate / 2) + 1)


def _running_mean(values: Array, size: int) -> Array:
    """Summed directly: a running sum would carry the rounding of one huge value along."""
    padded = np.pad(values, (size // 2, (size - 1) // 2), "edge")
    return np.convolve(padded, np.full(size, 1 / size), "valid")


def shared_bursts(values: Array, live: Array, rate: float) -> Array:
    """By node and time, the bursts that have a partner in another node.

    Of two partners one must reach `BURST` and the other `ANSWER`, upwards or downwards. Only the
    nodes that are struck are marked, or a large montage would keep little of its night.
    """
    heights = np.array([_heights(*own, rate) for own in zip(values, live, strict=True)])
    reach = _odd_count(2 * BURST_REACH, rate, 3)

    def in_another_node(height: float) -> Array:
        near = np.array([_running_mean(own >= height, reach) > 0 for own in heights])
        return np.asarray(near.sum(axis=0) - near > 0)

    peaks = (heights >= BURST) & in_another_node(ANSWER)
    peaks |= (heights >= ANSWER) & in_another_node(BURST)
    struck = np.zeros(values.shape, bool)
    for marks, own, height in zip(struck, peaks, heights, strict=True):
        raised = height >= _FOOT
        excursion = np.cumsum(~raised)  # constant along each run of raised values
        whole = raised & np.isin(excursion, excursion[own])
        marks[:] = _running_mean(whole, _odd_count(_SMOOTHING_SECONDS, rate, 3)) > 0
    return np.asarray(struck & live)


def _heights(series: Array, live: Array, rate: float) -> Array:
    """The distance from the running median, in robust standard deviations of the minutes around."""
    heights = np.zeros(len(series))
    if live.any():
        smooth = _running_mean(series[live], _odd_count(_SMOOTHING_SECONDS, rate))
        level = running_median(smooth, _odd_count(_LEVEL_SECONDS, rate, 15), "reflect")
        distance = np.abs(smooth - level)
        spread = running_median(distance, _odd_count(_SPREAD_SECONDS, rate, 61), "reflect")
        spread[spread <= FLATNESS * np.abs(level)] = np.inf  # a series that moves in rare steps
        heights[live] = distance / (_SD_PER_MAD * spread)
    return heights


def _whitened(series: Array, live: Array, windows: Windows) -> Array:
    """Flatten the spectrum of each half-overlapping block by its own model, and cross-fade them.

    The filter has the gain of the model's inverse, and no phase. The model's residuals would have
    a phase that differs from node to node, and so would shift the delays between them.
    """
    hop = max(round(MODEL_SECONDS * windows.rate), _LEAST_MODEL_VALUES) // 2
    ends = (hop, hop + -len(series) % hop)

    def in_blocks(padded: Array) -> Array:
        return sliding_window_view(padded, 2 * hop)[::hop]

    blocks = in_blocks(np.pad(series, ends, "reflect", reflect_type="odd"))
    weights = in_blocks(np.pad(_fit_weights(series, live, windows.length), ends))
    total = weights.sum(axis=1, keepdims=True)
    level = blocks.mean(axis=1, keepdims=True)
    np.divide((blocks * weights).sum(axis=1, keepdims=True), total, out=level, where=total > 0)
    blocks = blocks - level

    fade = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2
    gain = np.abs(np.fft.rfft(_inverse_models(blocks, weights), 2 * hop))
    white = np.fft.irfft(np.fft.rfft(blocks * fade) * gain)
    return np.asarray((white[:-1, hop:] + white[1:, :hop]).ravel()[: len(series)])


def _fit_weights(series: Array, live: Array, length: int) -> Array:
    """Each window is z-scored for its delay, so a loud one must not outweigh the rest in the fit.

    A value counts only if the `ORDER` values that predict it are live too.
    """
    variance = _running_mean((series - _running_mean(series, length)) ** 2, length)
    usable = np.convolve(live, np.ones(ORDER + 1))[: len(live)] == ORDER + 1
    usable &= variance > (FLATNESS * series) ** 2
    return np.asarray(np.divide(1.0, variance, out=np.zeros(len(series)), where=usable))


def _inverse_models(blocks: Array, weights: Array) -> Array:
    """For each block the prediction-error filter (1, -a1, ..., -a8), by Burg's method."""
    weights = weights[:, ORDER:]
    enough = np.count_nonzero(weights, axis=1) >= _LEAST_FITTED
    filters = np.zeros((len(blocks), ORDER + 1))
    filters[:, 0] = 1
    forward = backward = blocks
    for order in range(1, ORDER + 1):
        forward, backward = forward[:, 1:], backward[:, :-1]
        ahead, behind = forward[:, ORDER - order :], backward[:, ORDER - order :]
        energy = np.einsum("bt,bt->b", weights, ahead**2 + behind**2)
        shared = 2 * np.einsum("bt,bt,bt->b", weights, ahead, behind)
        fitted = enough & (energy > 0)
        reflection = np.divide(shared, energy, out=np.zeros(len(blocks)), where=fitted)[:, None]
        filters[:, : order + 1] -= reflection * filters[:, order::-1]
        forward, backward = forward - reflection * backward, backward - reflection * forward
    return filters
