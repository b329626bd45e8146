"""Which of a detector's beats can be trusted, judged by the waveform.

An irregular rhythm is physiology, so no beat is moved, added or doubted for its timing alone.
Each rule compares nearby waves, and so depends on no unit, offset or size of block.
"""

from dataclasses import dataclass

import numpy as np

from tdsflow.core.arrays import Array, running_median, runs
from tdsflow.features.cardiac.waveform import Waveform

_REFRACTORY = 0.22  # s; no two beats are closer
_WAVE_SECONDS = 0.16  # closer peaks belong to one wave
_CLEARANCE = 0.3  # s; a wave of another shape that is closer to a beat is its P or T wave
_STRONG = 0.5  # of the height of the beats around: a beat, whatever its shape
_QUIET = 0.25  # of such a wave's height; a higher median around it shows noise
_ROOM = 1.7  # usual intervals
_RIVAL = 0.75  # of the height of the beats around: the detector could as well have taken it
_FAINT = 0.12  # of that height: no beat, whatever its shape
_SAME_SHAPE = 0.9  # correlation
_ECHO_SECONDS = 0.36  # a blunt wave this soon after a beat is its T wave or dicrotic wave
_LATE_ECHO_SECONDS = 0.46  # up to here it is that, unless it has a T wave of its own
_QRS = (-0.15, 0.15)  # s from a beat
_T_WAVE = (0.15, 0.4)
_SMALLEST_T = 0.2  # of the size of an ectopic beat
_WEAK = 0.4  # of the height of the beat before; a P wave is lower
_WIDE = 0.8  # of the steepness that the beat before would have at that height
_BLUNT = 0.7  # of the steepness of the beat before
_RESTLESS = 0.55  # of a beat's height; hum never falls below this between its "beats"
_STRETCH = 7  # beats
_TOO_MANY = 3  # odd beats in a stretch; fewer may be ectopic
_ISLAND = 15  # beats; fewer beside a bad stretch may have passed by chance
_FEWEST = 3  # beats that can be judged


def revised(wave: Waveform, beats: Array) -> Array:
    """The beats without those that are plainly none, and with those that were plainly missed."""
    if len(beats) < _FEWEST:
        return beats
    beats = beats[~_is_faint(wave, beats)]
    beats = np.union1d(beats, _missed(wave, beats))
    if wave.has_p_waves:
        beats = beats[~_is_lone_p_wave(wave, beats)]
    return np.asarray(beats[~_is_stray(wave, beats)])


def unreliable(wave: Waveform, beats: Array) -> list[tuple[int, int]]:
    """First and exclusive last sample of each stretch with too many odd beats."""
    from scipy.ndimage import convolve1d, maximum_filter1d

    if len(beats) < _FEWEST:
        return [(0, len(wave.values))]
    odd = _is_odd(wave, beats) | wave.overflows(beats)
    odd[:-1] |= _is_restless(wave, beats)
    others = _between(wave, beats)
    rivals = np.bincount(others.interval[others.size >= _RIVAL], minlength=len(beats))
    counts = convolve1d(odd + rivals, np.ones(_STRETCH, int), mode="constant")
    doubted = maximum_filter1d(counts >= _TOO_MANY, _STRETCH)
    if doubted.any():
        for first, last in runs(~doubted):
            doubted[first:last] = last - first < _ISLAND
    starts = np.append(0, beats[1:])
    stops = np.append(beats[:-1] + 1, len(wave.values))
    return [(int(starts[first]), int(stops[last - 1])) for first, last in runs(doubted)]


def _is_faint(wave: Waveform, beats: Array) -> Array:
    """Ripples in a long interval, which a detector with a running threshold takes for beats."""
    from scipy.ndimage import grey_closing

    heights = wave.height(beats)
    return np.asarray(heights < _FAINT * grey_closing(heights, 5, mode="mirror"))


@dataclass(frozen=True)
class _Between:
    """The waves between the beats that are neither faint nor a beat's own."""

    places: Array
    interval: Array  # the index of the beat before
    size: Array  # over the mean height of the two beats
    clearance: Array  # s to the nearer beat


def _between(wave: Waveform, beats: Array) -> _Between:
    from scipy.signal import find_peaks

    places = wave.at_apex(find_peaks(wave.strength, distance=_WAVE_SECONDS * wave.rate)[0])
    places = places[(places > beats[0]) & (places < beats[-1])]
    interval = np.searchsorted(beats, places) - 1
    clearance = np.minimum(places - beats[interval], beats[interval + 1] - places) / wave.rate
    heights = wave.height(beats)
    size = 2 * wave.height(places) / (heights[interval] + heights[interval + 1])
    kept = (clearance >= _REFRACTORY) & (size >= _FAINT)
    kept[kept] = ~_is_echo(wave, places[kept], beats[interval[kept]])
    return _Between(places[kept], interval[kept], size[kept], clearance[kept])


def _missed(wave: Waveform, beats: Array) -> Array:
    """Waves that have the shape of the beat before, or are strong.

    In noise a strong wave proves nothing, unless its interval also has room for a beat.
    """
    found = _between(wave, beats)
    same = wave.correlation(found.places, beats[found.interval]) >= _SAME_SHAPE
    strong = (found.size >= _STRONG) & (found.clearance >= _CLEARANCE)
    room = (np.diff(beats) > _ROOM * _usual_intervals(beats))[found.interval]
    for i in np.flatnonzero(strong & ~same & ~room):
        first, last = beats[found.interval[i] : found.interval[i] + 2]
        background = np.median(wave.strength[first:last])
        strong[i] = background < _QUIET * wave.height(found.places[[i]]).item()
    missed = found.places[same | strong]
    return np.asarray(missed[np.diff(missed, prepend=-np.inf) >= _REFRACTORY * wave.rate])


def _usual_intervals(beats: Array) -> Array:
    return running_median(np.diff(beats), 11, "reflect")


def _is_lone_p_wave(wave: Waveform, beats: Array) -> Array:
    """Weak, wide waves that no T wave follows: what is left of a beat in a heart block."""
    heights = wave.height(beats)
    weak = 1 + np.flatnonzero(heights[1:] < _WEAK * heights[:-1])
    own, before = beats[weak], beats[weak - 1]
    steepness_if_alike = wave.steepness(before) * heights[weak] / heights[weak - 1]
    wide = wave.steepness(own) < _WIDE * steepness_if_alike
    alone = wave.swing(own, *_T_WAVE) < wave.swing(before, *_T_WAVE) / 2
    lone = np.zeros(len(beats), bool)
    lone[weak] = wide & alone
    return lone


def _is_stray(wave: Waveform, beats: Array) -> Array:
    """Lone odd waves that split an interval of the usual length, and so leave the rhythm alone."""
    odd = _is_odd(wave, beats)
    lone = odd[1:-1] & ~odd[:-2] & ~odd[2:]
    usual = _usual_intervals(beats)[1:]
    stray = np.zeros(len(beats), bool)
    stray[1:-1] = lone & (np.abs(beats[2:] - beats[:-2] - usual) < 0.15 * usual)
    return stray


def _is_odd(wave: Waveform, beats: Array) -> Array:
    odd = wave.is_unique(beats)
    odd[1:] |= _is_echo(wave, beats[1:], beats[:-1])
    return odd


def _is_echo(wave: Waveform, places: Array, before: Array) -> Array:
    """Whether each wave is the T wave or the dicrotic wave of the beat before it."""
    delays = (places - before) / wave.rate
    echo = delays < _LATE_ECHO_SECONDS
    echo[echo] = wave.steepness(places[echo]) < _BLUNT * wave.steepness(before[echo])
    late = echo & (delays > _ECHO_SECONDS)
    own_t_wave = wave.swing(places[late], *_T_WAVE)
    echo[late] = own_t_wave < _SMALLEST_T * wave.swing(places[late], *_QRS)
    return np.asarray(echo)


def _is_restless(wave: Waveform, beats: Array) -> Array:
    """For each interval, whether the signal never comes to rest in it."""
    lowest = np.minimum.reduceat(wave.envelope, beats)[:-1]
    highest = np.maximum.reduceat(wave.envelope, beats)[:-1]
    return np.asarray(lowest > _RESTLESS * highest)
