"""Amplitudes, intervals, areas and slopes of each wave of a photoplethysmogram."""

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.cardiac.beatwise import Beats, at, first_true, highest, last_true

MEASURES = {  # the words in a node's name, and its unit around that of the channel
    "amplitude": ("amplitude", "{}"),
    "rise_time": ("rise time", "s"),
    "width": ("width", "s"),
    "notch_time": ("notch time", "s"),
    "area": ("area", "{}·s"),
    "systolic_area": ("systolic area", "{}·s"),
    "upslope": ("upslope", "{}/s"),
    "downslope": ("downslope", "{}/s"),
}

_FASTEST = 10  # Hz
_LONGEST_RISE = 0.5  # s
_LONGEST_FALL = 2.0  # s
_LATEST_NOTCH = 0.5  # s after the foot
_REBOUND = 0.02  # of the amplitude; a lesser rise after a dip makes no notch


def measure(beats: Beats) -> dict[str, Array]:
    """Every measure of every pulse, and `lead`: the seconds from its foot to its detection."""
    view = beats.filtered(None, _FASTEST)
    slope = np.gradient(view) * beats.rate
    peaks = beats.tops(view)
    troughs, feet, upslopes = _onsets(beats, view, slope, peaks)
    amplitude = view.take(peaks, mode="clip") - view.take(troughs, mode="clip")
    found = {
        "amplitude": amplitude,
        "rise_time": (peaks - feet) / beats.rate,
        "upslope": upslopes,
        "lead": (beats.places - feet) / beats.rate,
    }
    # The rest needs the whole wave, which lasts until the next one starts.
    lengths = np.append(np.diff(troughs), 0)
    longest = min(max(lengths.max(), 1) / beats.rate, _LONGEST_RISE + _LONGEST_FALL)
    rows, offsets = beats.rows(view, troughs, 0, longest)
    found |= _of_whole_waves(rows, peaks - troughs, feet - troughs, lengths, beats.rate)
    whole = (lengths > peaks - troughs) & (lengths <= offsets[-1])
    whole[:-1] &= np.isfinite(feet[1:])
    rises = np.isfinite(feet) & (amplitude > 0) & beats.whole(_LONGEST_RISE, _LONGEST_RISE)
    of_rise = ("amplitude", "rise_time", "upslope", "lead")
    return {
        name: np.where(rises if name in of_rise else rises & whole, values, np.nan)
        for name, values in found.items()
    }


def _onsets(beats: Beats, view: Array, slope: Array, peaks: Array) -> tuple[Array, Array, Array]:
    """The trough and the foot of each pulse in samples, and its steepest slope.

    The foot is where the tangent at the steepest point meets the level of the trough before it.
    """
    slopes, offsets = beats.rows(slope, peaks, -_LONGEST_RISE, 0)
    own = offsets > -np.append(np.inf, np.diff(peaks))[:, None]
    steepest = highest(slopes, own)
    turn = last_true((slopes <= 0) & (offsets < offsets[steepest, None]))
    # A wave that grows out of a level line never turns, and any early sample has its level.
    troughs = peaks + offsets[np.nan_to_num(turn).astype(int)]
    places = peaks + offsets[steepest]
    upslopes = np.where(at(slopes, steepest) > 0, at(slopes, steepest), np.nan)
    risen = view.take(places, mode="clip") - view.take(troughs, mode="clip")
    return troughs, places - risen / upslopes * beats.rate, upslopes


def _of_whole_waves(
    rows: Array, peaks: Array, feet: Array, lengths: Array, rate: float
) -> dict[str, Array]:
    """Each row starts at a trough. Heights count from the line that joins it to the next one."""
    columns = np.arange(rows.shape[1])
    lengths, peaks = np.clip(lengths, 1, columns[-1]), np.minimum(peaks, columns[-1])
    inside, after_peak = columns <= lengths[:, None], columns > peaks[:, None]
    slopes = np.gradient(rows, axis=1) * rate
    drift = (at(rows, lengths) - rows[:, 0]) / lengths
    above = (rows - rows[:, :1] - drift[:, None] * columns) * inside
    top = at(above, peaks)[:, None]
    low = above < top / 2
    lowest_yet = np.minimum.accumulate(np.where(after_peak, rows, np.inf), axis=1)
    rebound = first_true(inside & (rows - lowest_yet > _REBOUND * top))
    notch = highest(-rows, after_peak & (columns < rebound[:, None]))
    notch_time = np.where(np.isnan(rebound), np.nan, notch - feet) / rate
    return {
        "width": (first_true(low & after_peak) - last_true(low & ~after_peak) - 1) / rate,
        "notch_time": np.where(notch_time <= _LATEST_NOTCH, notch_time, np.nan),
        "area": above.sum(axis=1) / rate,
        "systolic_area": (above * ~after_peak).sum(axis=1) / rate,
        "downslope": -at(slopes, highest(-slopes, inside & after_peak)),
    }
