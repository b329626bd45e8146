"""From events to series on the feature grid."""

import json
from typing import TYPE_CHECKING

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.features.detection import Events
from tdsflow.features.masks import BLOCK
from tdsflow.parameters import MAX_BREATHING_RATE, MAX_HEART_RATE
from tdsflow.recordings.recording import Channel

if TYPE_CHECKING:
    import xarray as xr

_LONGEST_BEAT = 2.5  # s; 24 a minute
_LONGEST_BREATH = 60.0  # s; an apnoea is physiology, and must stay
_ROUNDING = 1e-9  # s; an interval on a bound is plausible wherever in the night it lies
_HELD_INTERVALS = 4  # how long a rate holds before the first event and after the last
_LONGEST_TRANSIT = 1.0  # s
_SHORTEST_TO_FOOT = 0.1  # s; the heart has hardly begun to eject by then
_BRIDGED_BEATS = 2  # in a row that have no value; one missing value costs minutes of verdicts
_SPLINE_MARGIN = 64  # samples; a cubic spline forgets its edge by a factor of 4 with each


def beat_intervals(max_heart_rate: float = MAX_HEART_RATE) -> tuple[float, float]:
    """The shortest and longest plausible interval between beats, in s."""
    return 60 / max_heart_rate, _LONGEST_BEAT


def breath_intervals(max_breathing_rate: float = MAX_BREATHING_RATE) -> tuple[float, float]:
    """The same between breaths."""
    return 60 / max_breathing_rate, _LONGEST_BREATH


def valid_intervals(events: Events, plausible: tuple[float, float] | None) -> Array:
    """The intervals between events; NaN across a gap, or where they are implausible."""
    intervals = np.diff(events.times)
    if plausible:
        shortest, longest = plausible
        intervals[(intervals < shortest - _ROUNDING) | (intervals > longest + _ROUNDING)] = np.nan
    for start, stop in events.gaps:
        first = max(0, np.searchsorted(events.times, start) - 1)
        intervals[first : np.searchsorted(events.times, stop)] = np.nan
    return intervals


def plausible_beats(features: "xr.Dataset") -> tuple[Array, Array]:
    """The beats kept with features, and the interval that each closes; NaN if it is implausible."""
    if "beat_time" not in features:
        return np.empty(0), np.empty(0)
    intervals = features["beat_interval"].values
    used = json.loads(features.attrs.get("parameters", "{}"))
    shortest, longest = beat_intervals(used.get("max_heart_rate", MAX_HEART_RATE))
    plausible = (intervals >= shortest - _ROUNDING) & (intervals <= longest + _ROUNDING)
    return features["beat_time"].values, np.where(plausible, intervals, np.nan)


def _between_events(
    times: Array, values: Array, events: Events, grid: Array, reach: float
) -> Array:
    """Interpolate linearly. The first and last values hold for no longer than `reach`."""
    if len(times) < 3:
        return np.full(len(grid), np.nan)
    series = np.interp(grid, times, values)
    series[(grid < times[0] - reach) | (grid > times[-1] + reach)] = np.nan
    for start, stop in events.gaps:
        series[np.searchsorted(grid, start) : np.searchsorted(grid, stop)] = np.nan
    return series


def event_rate(
    events: Events, grid: Array, plausible: tuple[float, float] | None, *, centred: bool
) -> Array:
    """60 / interval, placed at the interval's middle, or else at the event that closes it.

    It is the mean rate over the interval, so at the closing event it lags by half an interval.
    """
    rates = 60 / valid_intervals(events, plausible)
    reach = (
        _HELD_INTERVALS * np.median(np.diff(events.times)) if plausible and len(rates) else np.inf
    )
    times = (events.times[:-1] + events.times[1:]) / 2 if centred else events.times[1:]
    return _between_events(times, rates, events, grid, reach)


def transit_time(
    beats: Events, pulses: Events, grid: Array, plausible: tuple[float, float]
) -> Array:
    """Seconds from each R peak to the pulse peak that follows it, placed at the R peak."""
    following = np.append(pulses.times, np.inf)[np.searchsorted(pulses.times, beats.times, "right")]
    transit = (following - beats.times)[:-1]
    transit[~(transit < np.minimum(valid_intervals(beats, plausible), _LONGEST_TRANSIT))] = np.nan
    both = Events(beats.times, beats.gaps + pulses.gaps)
    return _between_events(beats.times[:-1], transit, both, grid, 2 * _LONGEST_BEAT)


def transit_to_foot(
    beats: Events, feet: Events, grid: Array, plausible: tuple[float, float]
) -> Array:
    """Seconds from each R peak to the first foot of a pulse that it can have caused."""
    earlier = Events(feet.times - _SHORTEST_TO_FOOT, feet.gaps)
    return transit_time(beats, earlier, grid, plausible) + _SHORTEST_TO_FOOT


def beat_series(events: Events, values: Array, grid: Array, *, mask: bool) -> Array:
    """A value for each beat, placed at that beat and interpolated linearly."""
    values = values.copy()
    for start, stop in events.gaps:
        values[np.searchsorted(events.times, start) : np.searchsorted(events.times, stop)] = np.nan
    kept = np.flatnonzero(np.isfinite(values))
    times = events.times[kept]
    gaps = list(events.gaps)
    if mask:
        steps = np.diff(kept)
        apart = (steps > _BRIDGED_BEATS + 1) | (np.diff(times) > steps * _LONGEST_BEAT)
        gaps += zip(times[:-1][apart], times[1:][apart], strict=True)
    return _between_events(times, values[kept], Events(times, tuple(gaps)), grid, _LONGEST_BEAT)


def listing1_rate(
    events: Events,
    channel: Channel,
    grid: Array,
    step: float,
    plausible: tuple[float, float] | None,
) -> Array:
    """NeuroKit2's `signal_rate` and `signal_resample`, in blocks of bounded memory.

    That resampling lays the first and last values on the first and last samples. It thereby
    stretches time by one step over the whole recording, which this function keeps.
    """
    from scipy.interpolate import PchipInterpolator
    from scipy.ndimage import map_coordinates

    if len(events.times) <= 3:
        return np.full(len(grid), np.nan)
    periods = np.diff(events.times)
    samples = events.times * channel.rate
    period_at = PchipInterpolator(samples, np.append(periods.mean(), periods))
    count = round(channel.duration / step)
    places = np.linspace(0, channel.n_samples - 1, count)
    parts = []
    for block in np.array_split(places, min(count, 1 + channel.n_samples // BLOCK)):
        first = max(0, int(block[0]) - _SPLINE_MARGIN)
        indices = np.arange(first, min(channel.n_samples, int(block[-1]) + _SPLINE_MARGIN))
        rate = 60 / period_at(np.clip(indices, samples[0], samples[-1]))
        parts.append(map_coordinates(rate, [block - first], mode="mirror"))
    series = np.concatenate(parts)[np.minimum(np.arange(len(grid)), count - 1)]
    return np.where(np.isnan(event_rate(events, grid, plausible, centred=False)), np.nan, series)
