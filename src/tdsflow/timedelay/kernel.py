"""The compiled search for the lag of the largest absolute cross-correlation.

Several windows are correlated at once in float32, one in each vector lane. Where the best two
lags are too close for float32 to tell, the window is redone in float64, and the reported peak
is always float64. So results do not depend on the processor, or on how work is split.
"""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.timedelay.simd import (
    LANES,
    compiled,
    filled,
    if_greater,
    load,
    magnitude,
    multiply_add,
    store,
)
from tdsflow.timedelay.windows import FLATNESS

VALID, FLAT, INCOMPLETE = 0, 1, 2
_TIE = 1e-12
_CACHE_LINE = 64  # bytes
_LAGS = 8  # lags accumulated in registers at a time; also the zero padding after a window
_SUMS = {"reassoc", "contract"}  # let sums vectorise, while NaN keeps its meaning


@compiled(fastmath=_SUMS)
def _standardise(samples: Array, out: Array) -> int:
    """Write a window with mean 0 and norm 1, or zeros if it has no shape."""
    origin, total = samples[0], 0.0
    for i in range(len(out)):
        out[i] = samples[i] - origin
        total += out[i]
    mean, energy = total / len(out), 0.0
    for i in range(len(out)):
        out[i] -= mean
        energy += out[i] * out[i]
    if not energy < np.inf:
        out[:] = 0.0
        return INCOMPLETE
    if energy <= len(out) * (FLATNESS * origin) ** 2:
        out[:] = 0.0
        return FLAT
    scale = 1 / np.sqrt(energy)
    for i in range(len(out)):
        out[i] *= scale
    return VALID


@compiled()
def _prepare(series: Array, starts: Array, exact: Array, lanes: Array, state: Array) -> None:
    """Standardise up to LANES windows of each node, by window in float64 and by lane in float32."""
    length = exact.shape[2]
    for node in range(len(series)):
        for lane in range(len(starts)):
            window = exact[node, lane]
            state[node, lane] = _standardise(series[node, starts[lane] :][:length], window)
            for i in range(length):
                lanes[node, i, lane] = window[i]


@compiled(inline="always")
def _one_side(x: Array, y: Array, length: int, reach: int, out: Array) -> None:
    """out[k] = sum of x[i] * y[i + k], for k from 0 to at least `reach`."""
    for k in range(0, reach + 1, _LAGS):
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = filled(0.0)
        y0, y1, y2, y3 = load(y, k), load(y, k + 1), load(y, k + 2), load(y, k + 3)
        y4, y5, y6 = load(y, k + 4), load(y, k + 5), load(y, k + 6)
        for i in range(length - k):
            xi, y7 = load(x, i), load(y, i + k + 7)
            s0, s1 = multiply_add(xi, y0, s0), multiply_add(xi, y1, s1)
            s2, s3 = multiply_add(xi, y2, s2), multiply_add(xi, y3, s3)
            s4, s5 = multiply_add(xi, y4, s4), multiply_add(xi, y5, s5)
            s6, s7 = multiply_add(xi, y6, s6), multiply_add(xi, y7, s7)
            y0, y1, y2, y3, y4, y5, y6 = y1, y2, y3, y4, y5, y6, y7
        store(out, k, s0)
        store(out, k + 1, s1)
        store(out, k + 2, s2)
        store(out, k + 3, s3)
        store(out, k + 4, s4)
        store(out, k + 5, s5)
        store(out, k + 6, s6)
        store(out, k + 7, s7)


@compiled(inline="always")
def _rank(ahead: Array, behind: Array, length: int, reach: int, wrap: bool, out: Array) -> None:
    """Rows of `out`: the largest magnitude, the second largest, and the lag of the largest."""
    best, second, where = magnitude(load(ahead, 0)), filled(0.0), filled(0.0)
    one = filled(1.0)
    for k in range(1, reach + 1):
        later, earlier = load(ahead, k), load(behind, k)
        if wrap:
            later = multiply_add(one, load(behind, length - k), later)
            earlier = multiply_add(one, load(ahead, length - k), earlier)
            if 2 * k == length:  # +k and -k are one and the same shift
                earlier = filled(0.0)
        later, earlier = magnitude(later), magnitude(earlier)
        high = if_greater(earlier, later, earlier, later)
        low = if_greater(earlier, later, later, earlier)
        where = if_greater(high, best, if_greater(earlier, later, filled(-k), filled(k)), where)
        second = if_greater(low, second, low, second)
        loser = if_greater(high, best, best, high)
        second = if_greater(loser, second, loser, second)
        best = if_greater(high, best, high, best)
    store(out, 0, best)
    store(out, 1, second)
    store(out, 2, where)


@compiled(fastmath=_SUMS)
def _at_lag(x: Array, y: Array, a: int, b: int, lane: int, lag: int, wrap: bool) -> float:
    """The correlation at one lag, in float64."""
    length = x.shape[2]
    total = 0.0
    for part in range(2 if wrap and lag else 1):
        shift = lag - part * np.sign(lag) * length
        from_x, from_y = np.uint64(max(0, -shift)), np.uint64(max(0, shift))
        for i in range(np.uint64(length - abs(shift))):  # unsigned indices need no wrap check
            total += x[a, lane, from_x + i] * y[b, lane, from_y + i]
    return total


@compiled()
def _exact_lag(
    x: Array, y: Array, a: int, b: int, lane: int, reach: int, wrap: bool, first: bool
) -> int:
    """Try the lags in order of preference; a later one must be truly better."""
    best, found = -1.0, 0
    for i in range(2 * reach + 1):
        lag = reach - i if first else (i + 1) // 2 * (1 if i % 2 else -1)
        value = abs(_at_lag(x, y, a, b, lane, lag, wrap))
        if value > best + _TIE:
            best, found = value, lag
    return found


@compiled()
def _aligned(planes: int, rows: int) -> Array:
    """Zeros whose rows never straddle two cache lines."""
    size = planes * rows * LANES
    memory = np.zeros(size + _CACHE_LINE // 4, np.float32)
    skip = (_CACHE_LINE - memory.ctypes.data % _CACHE_LINE) // 4
    return memory[np.int64(skip) :][:size].reshape(planes, rows, LANES)


@compiled()
def search(
    sources: Array,
    targets: Array,
    pairs: Array,
    starts: Array,
    target_starts: Array,
    span: tuple[int, int],
    shape: tuple[int, int, float],
    choices: tuple[bool, bool, bool],
    delays: Array,
    peaks: Array,
) -> None:
    """Fill the columns `span` of `delays` (in s) and, unless it is empty, of `peaks`."""
    length, reach, rate = shape
    wrap, first_maximum, flat_is_missing = choices
    same = sources.ctypes.data == targets.ctypes.data and len(sources) == len(targets)
    same = same and starts.ctypes.data == target_starts.ctypes.data
    x, x_lanes = np.zeros((len(sources), LANES, length)), _aligned(len(sources), length + _LAGS)
    x_state = np.zeros((len(sources), LANES), np.uint8)
    y, y_lanes, y_state = x, x_lanes, x_state
    if not same:
        y, y_lanes = np.zeros((len(targets), LANES, length)), _aligned(len(targets), length + _LAGS)
        y_state = np.zeros((len(targets), LANES), np.uint8)
    scratch = _aligned(3, length + _LAGS)
    ahead, behind, ranks = scratch[0], scratch[1], scratch[2]
    # Twice the worst error of a float32 sum of `length` products of unit-norm vectors.
    doubt = (length + 4) * 2.0**-23
    needed = length - 1 if wrap else reach

    for column in range(span[0], span[1], LANES):
        block = starts[column : min(column + LANES, span[1])]
        _prepare(sources, block, x, x_lanes, x_state)
        if not same:
            _prepare(targets, target_starts[column : column + len(block)], y, y_lanes, y_state)
        for link in range(len(pairs)):
            a, b = pairs[link, 0], pairs[link, 1]
            source, target = x_lanes[a], y_lanes[b]
            _one_side(source, target, length, needed, ahead)
            _one_side(target, source, length, needed, behind)
            _rank(ahead, behind, length, reach, wrap, ranks)
            for lane in range(len(block)):
                state = x_state[a, lane] | y_state[b, lane]
                delay, peak = np.nan, np.nan
                if state == VALID:
                    lag = int(ranks[2, lane])
                    if ranks[0, lane] - ranks[1, lane] <= doubt:
                        lag = _exact_lag(x, y, a, b, lane, reach, wrap, first_maximum)
                    delay = lag / rate
                    if peaks.size:
                        peak = _at_lag(x, y, a, b, lane, lag, wrap)
                elif state == FLAT and not flat_is_missing:
                    delay, peak = 0.0, 0.0
                delays[link, column + lane] = delay
                if peaks.size:
                    peaks[link, column + lane] = peak
