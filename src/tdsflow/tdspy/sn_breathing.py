"""The breathing rate of TDSpy's `sn_TDS`, which has a detector of its own.

It is here to reproduce TDSpy's numbers, and so keeps that detector's habits, which the comments
name. `tdsflow.extract_features` has a better one.
"""

import numpy as np
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.recordings.recording import checked_rate
from tdsflow.tdspy.sn_features import as_channel, smoothed, spread_evenly

_SOURCE = "sn_getBreathingRate"
_PEAK_AT, _PEAK, _TROUGH_AT, _TROUGH = range(4)  # the columns of a table of breaths


def sn_getBreathingRate(
    signal: ArrayLike,
    sf: float = 1,
    rsf: float = 4,
    mp: float = 2,
    nsma: int = 11,
    llma: float = 0.5,
    brsf: float = 1,
    out_len: int = 15,
) -> tuple[Array, Array, Array]:
    """Breaths a second at `out_len` even times, the table of breaths, and the signal at `rsf` Hz.

    Peaks lie at least `mp` seconds apart. A breath must reach the share `llma` of the mean depth
    of the `nsma` around it. The table has the place and value of each peak, and of the trough
    before it.
    """
    from scipy.signal import resample

    if brsf != 1:
        cause = "brsf has no effect in TDSpy, where out_len alone sets the times of the result"
        raise InputError(_SOURCE, cause, "Leave it out, and give out_len")
    if nsma < 1:
        raise InputError(_SOURCE, f"nsma is {nsma}", "Average over at least one breath")
    values = as_channel(signal, sf, _SOURCE).read()
    slow = resample(values, max(1, int(checked_rate(rsf, _SOURCE) / sf * len(values))))
    breaths = _enough(_waves(slow if np.ptp(values) > 0 else slow[:0]))
    breaths = _enough(_deep(_enough(_apart(breaths, mp * rsf)), nsma, llma))
    places = breaths[:, [_TROUGH_AT, _PEAK_AT]]
    periods = np.diff(places, axis=0) / rsf
    # TDSpy adds seconds to samples here, so a rate stands near the start of its period.
    times = (places[:-1] + periods / 2).ravel()[1:-1]
    return spread_evenly(times, 1 / periods.ravel()[1:-1], times.max(), out_len), breaths, slow


def _enough(breaths: Array) -> Array:
    if len(breaths) < 3:
        cause = "the signal has fewer than 3 breaths, or has missing values"
        raise InputError(_SOURCE, cause, "Check the channel, sf and llma")
    return breaths


def _waves(values: Array) -> Array:
    """Every local maximum, with the minimum before it or else zeros."""
    turns = np.diff((np.diff(values) > 0).astype(int))
    peaks, troughs = np.flatnonzero(turns < 0) + 1, np.flatnonzero(turns > 0) + 1
    before = np.searchsorted(troughs, peaks)
    trough_at, trough = np.r_[0, troughs][before], np.r_[0, values[troughs]][before]
    return np.column_stack([peaks, values[peaks], trough_at, trough])


def _apart(waves: Array, least: float) -> Array:
    """The higher of two close peaks. A trough hands on its place, but never its value."""
    kept = [0]
    for index in range(1, len(waves)):
        last, wave = waves[kept[-1]], waves[index]
        if wave[_PEAK_AT] - last[_PEAK_AT] >= least:
            kept.append(index)
        elif wave[_PEAK] > last[_PEAK]:
            kept[-1] = index
            if last[_TROUGH] < wave[_TROUGH]:
                wave[_TROUGH_AT] = last[_TROUGH_AT]
        elif wave[_TROUGH] < wave[_TROUGH_AT]:  # TDSpy compares the value with the place
            waves[index + 1 : index + 2, _TROUGH_AT] = wave[_TROUGH_AT]
    return waves[kept]


def _deep(waves: Array, neighbours: int, share: float) -> Array:
    """Without the waves whose rise is shallow, and then without those whose fall is."""
    peak_at, peak, trough_at, trough = waves.T
    least = share * smoothed(peak - trough, neighbours, np.mean)
    shallow = peak - trough < least
    sunken = shallow & (trough < np.r_[trough[1:], 0]) & (peak <= np.r_[0, peak[:-1]])
    trough_at[1:] = np.where(sunken[:-1], trough_at[:-1], trough_at[1:])
    peak_at[:-1] = np.where(sunken[1:], peak_at[1:], peak_at[:-1])

    waves, least = _enough(waves[~shallow]), least[~shallow]
    _, peak, trough_at, trough = waves.T
    shallow = peak[:-1] - trough[1:] < least[:-1]
    trough_at[1:-1] = np.where(shallow[:-1], trough_at[:-2], trough_at[1:-1])
    return waves[np.r_[~shallow, True]]
