"""Amplitudes, intervals, areas and slopes of each beat of an ECG whose QRS complex points up.

Waves are found in the median of some 30 beats, and then measured near that place in each beat.
A wave that the median does not show clearly has no value.
"""

from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.cardiac.beatwise import Beats, at, first_true, highest, last_true

MEASURES = {  # the words in a node's name, and its unit around that of the channel
    "qrs_amplitude": ("QRS amplitude", "{}"),
    "r_amplitude": ("R amplitude", "{}"),
    "qrs_duration": ("QRS duration", "s"),
    "qrs_area": ("QRS area", "{}·s"),
    "qrs_energy": ("QRS energy", "{}²·s"),
    "qrs_upslope": ("QRS upslope", "{}/s"),
    "qrs_downslope": ("QRS downslope", "{}/s"),
    "t_amplitude": ("T amplitude", "{}"),
    "r_to_t": ("R to T", "s"),
    "qt_interval": ("QT interval", "s"),
    "p_amplitude": ("P amplitude", "{}"),
    "p_to_r": ("P to R", "s"),
}

_BAND = (0.5, 40)  # Hz
_SLOW_WAVES = 20  # Hz; P and T hold little that is faster
_BEFORE, _AFTER = 0.35, 0.75  # s around an R peak
_WIDEST_HALF = 0.16  # s from an R peak to either end of its complex
_STILL = 0.1  # of the steepest slope
_REST = 0.02  # s for which the signal is that still on either side of a complex
_NEAR = 0.04  # s by which a beat's wave may lie off the median's
_T_LIMB = 0.12  # s after its peak in which a T wave is steepest
_T_TAIL = 0.08  # s; a tangent that needs longer to reach the baseline shows no clear end
_EARLIEST_T = 0.15  # s after an R peak
_LATEST_T = 0.6  # of the interval between beats; P lies in the rest
_CLEAR = 2  # times the RMS by which the beats differ from their median
_SMALLEST = 0.02  # of the range of the QRS complex
_FLAT_T = 0.1  # likewise; beside a lower T wave, the U wave would be taken for it
_BIPHASIC = 0.7  # of a wave's height; beside such an opposite lobe it has no one peak


def measure(beats: Beats) -> dict[str, Array]:
    """Every measure of every beat; NaN for a beat that is unlike its neighbours."""
    found = {name: np.full(len(beats.places), np.nan) for name in MEASURES}
    view, slow = beats.filtered(*_BAND), beats.filtered(_BAND[0], _SLOW_WAVES)
    peaks = beats.tops(view)
    whole, intervals = beats.whole(_BEFORE, _AFTER), np.gradient(peaks) / beats.rate
    for typical in beats.typical_groups(view, peaks):
        group = typical[whole[typical]]
        if len(group) < 3:
            continue
        rows, offsets = beats.rows(view, peaks[group], -_BEFORE, _AFTER)
        smooth, _ = beats.rows(slow, peaks[group], -_BEFORE, _AFTER)
        own = _Group(offsets / beats.rate, beats.rate, float(np.median(intervals[group])))
        for name, values in own.measure(rows, smooth).items():
            found[name][group] = values
    return found


@dataclass(frozen=True)
class _Group:
    """The time axis of neighbouring beats, which are given as rows aligned on their R peaks."""

    time: Array
    rate: float
    interval: float

    def measure(self, rows: Array, smooth: Array) -> dict[str, Array]:
        central = np.abs(self.time) <= _WIDEST_HALF + _REST
        template = np.median(rows[:, central], axis=0)
        starts, ends = self._ends(np.vstack([template, rows[:, central]]), self.time[central])
        start, end = starts[0], ends[0]
        if np.isnan(start + end):
            return {}
        level = rows[:, (self.time >= start - _REST) & (self.time <= start)].mean(axis=1)
        qrs = rows[:, (self.time >= start) & (self.time <= end)] - level[:, None]
        slopes = np.diff(qrs) * self.rate
        found = {
            "qrs_amplitude": np.ptp(qrs, axis=1),
            "r_amplitude": qrs.max(axis=1),
            "qrs_duration": (ends - starts)[1:],
            "qrs_area": np.abs(qrs).sum(axis=1) / self.rate,
            "qrs_energy": np.vecdot(qrs, qrs) / self.rate,
            "qrs_upslope": slopes.max(axis=1),
            "qrs_downslope": -slopes.min(axis=1),
        }
        smooth = smooth - level[:, None]
        size = np.median(found["qrs_amplitude"])
        latest = min(_LATEST_T * self.interval, _AFTER - _NEAR - _T_LIMB)
        if t_wave := self._wave(smooth, max(end + _NEAR, _EARLIEST_T), latest, size, _FLAT_T):
            found["t_amplitude"], found["r_to_t"] = t_wave
            found["qt_interval"] = self._t_end(smooth, *t_wave) - starts[1:]
        earliest = max((_LATEST_T - 1) * self.interval, _NEAR - _BEFORE)
        if p_wave := self._wave(smooth, earliest, start - _NEAR, size, _SMALLEST):
            found["p_amplitude"], found["p_to_r"] = p_wave[0], -p_wave[1]
        return found

    def _ends(self, rows: Array, time: Array) -> tuple[Array, Array]:
        """When each complex starts and ends: at the nearest rest on either side of its peak."""
        from scipy.ndimage import maximum_filter1d

        slopes = np.abs(np.gradient(rows, axis=1))
        half = round(_REST * self.rate / 2)
        still = maximum_filter1d(slopes, 2 * half + 1) < _STILL * slopes.max(axis=1, keepdims=True)
        first = last_true(still & (time < -_REST)) + half
        last = first_true(still & (time > _REST)) - half
        return time[0] + first / self.rate, time[0] + last / self.rate

    def _wave(
        self, rows: Array, start: float, stop: float, qrs: float, least: float
    ) -> tuple[Array, Array] | None:
        """The signed height and the time, in each beat, of the largest wave of a span."""
        from scipy.signal import find_peaks

        if stop <= start:
            return None
        span = (self.time >= start - _NEAR) & (self.time <= stop + _NEAR)
        rows, time = rows[:, span], self.time[span]
        template = np.median(rows, axis=0)
        lobes = []
        for sign in (1, -1):
            tops, _ = find_peaks(sign * template, height=0, prominence=_SMALLEST * qrs)
            tops = tops[(time[tops] >= start) & (time[tops] <= stop)]
            lobes += [(sign * template[top], sign, time[top]) for top in tops]
        if not lobes:
            return None
        height, sign, place = max(lobes)
        near = np.abs(time - place) <= _NEAR
        noise = np.median(np.sqrt(np.mean((rows - template)[:, near] ** 2, axis=1)))
        rival = max((size for size, other, _ in lobes if other != sign), default=0)
        if height < max(least * qrs, _CLEAR * noise) or rival > _BIPHASIC * height:
            return None
        rows, time = rows[:, near], time[near]
        tops = (sign * rows).argmax(axis=1)
        lost = np.where((tops == 0) | (tops == len(time) - 1), np.nan, 0)  # on a flank, not a top
        return at(rows, tops) + lost, time[tops] + lost

    def _t_end(self, rows: Array, heights: Array, peaks: Array) -> Array:
        """Where the tangent at the steepest point of each T wave's return meets the baseline."""
        rows = rows * np.sign(np.nan_to_num(heights))[:, None]
        falls = -np.gradient(rows, axis=1) * self.rate
        since = self.time - peaks[:, None]
        steepest = highest(falls, (since > 0) & (since <= _T_LIMB))
        height, fall = at(rows, steepest), at(falls, steepest)
        meets = (fall > 0) & (np.abs(height) <= _T_TAIL * fall)
        return np.asarray(self.time[steepest] + height / np.where(meets, fall, np.nan))
