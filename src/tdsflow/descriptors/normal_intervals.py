"""From beat times to normal intervals, and to tachograms that go on past isolated abnormal ones."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, runs
from tdsflow.descriptors.imputation import imputed
from tdsflow.descriptors.stretches import SLACK, Stretches, unbroken
from tdsflow.features.rates import plausible_beats

_AROUND = 11  # intervals whose median is the usual one
_MISSED = 1.5  # usual intervals; a longer one lacks a beat, and has no misplaced one
_LONGEST_BRIDGE = 5  # usual intervals
_NEIGHBOURHOOD = 41  # intervals
_MOST_MISSING = 0.25  # of the neighbourhood; with more, abnormal beats are not isolated
_LEAP = 1.25  # the factor by which the usual interval may change from one to the next


class Beats(NamedTuple):
    """Each beat's time, the interval that it closes or NaN if that is abnormal, and the usual."""

    times: Array  # s
    intervals: Array  # ms
    usual: Array  # ms

    def part(self, start: int, stop: int) -> "Beats":
        """The beats from index `start` up to `stop`."""
        return Beats(self.times[start:stop], self.intervals[start:stop], self.usual[start:stop])


class Tachogram(NamedTuple):
    """Intervals in ms at their times in s, without gaps. Those not measured were filled in."""

    times: Array
    intervals: Array
    n_measured: int


@dataclass(frozen=True)
class Intervals(Stretches):
    """A stage's stretches of normal intervals in ms, with the beats of each bout behind them."""

    bouts: list[Beats]

    def tachograms(self, shortest: float) -> Iterator[Tachogram]:
        """Those that last `shortest` seconds or more. Each lies within one bout."""
        for bout in self.bouts:
            if len(bout.times) and np.ptp(bout.times) >= shortest - SLACK:
                yield from _tachograms(bout, shortest)


def normal_beats(features: xr.Dataset, max_deviation: float) -> Beats:
    """An interval is abnormal if it is off the usual one by more than `max_deviation` of it."""
    times, seconds = plausible_beats(features)
    usual = pd.Series(seconds).rolling(_AROUND, min_periods=1, center=True).median().to_numpy()
    normal = np.abs(seconds / usual - 1) <= max_deviation + SLACK
    return Beats(times, 1000 * np.where(normal, seconds, np.nan), 1000 * usual)


def stage_intervals(beats: Beats, spans: list[Array]) -> tuple[Intervals, int]:
    """The intervals within a stage's bouts, each from and to a time, and the stage's beats.

    Abnormal beats are among the stage's, and so are those that went unseen in a gap.
    """
    bouts = []
    seen = 0
    for span in spans:
        first, stop = np.searchsorted(beats.times, span)
        # A bout's first beat closes an interval that began before it.
        bouts.append(beats.part(first + 1, stop))
        seen += int(stop - first)
    intervals = Intervals(unbroken(bout.intervals for bout in bouts), bouts)
    if not intervals.parts:
        return intervals, seen
    duration = sum(end - start for start, end in spans)
    expected = round(1000 * duration / intervals.pooled.mean())
    return intervals, max(seen, expected)


def _tachograms(bout: Beats, shortest: float) -> Iterator[Tachogram]:
    trusted = _trusted(bout)
    kept = np.flatnonzero(trusted)
    times = bout.times[kept]
    intervals = bout.intervals[kept]
    usual = bout.usual[kept]

    # Time says how many intervals a hole held. Its beats cannot: some are missed, some extra.
    holes = 1000 * np.diff(times) - intervals[1:]
    lacking = np.rint(holes / usual[1:] + SLACK).astype(int)
    missing = pd.Series(~trusted).rolling(_NEIGHBOURHOOD, min_periods=1, center=True).mean()
    isolated = missing.to_numpy()[kept[1:]] <= _MOST_MISSING
    adjacent = np.diff(kept) == 1
    # A run of doubled or missed beats becomes the usual itself, and shows only as a leap.
    steady = np.abs(np.diff(np.log(usual))) <= np.log(_LEAP) + SLACK
    joined = (adjacent | isolated) & steady & (lacking <= _LONGEST_BRIDGE)

    for first, last in runs(joined):
        if times[last] - times[first] >= shortest - SLACK:
            own = slice(first, last + 1)
            yield _bridged(times[own], intervals[own], lacking[first:last])


def _trusted(bout: Beats) -> Array:
    """Normal intervals, except those next to a misplaced beat.

    Such a beat spoils two intervals. If only one is abnormal, the other hides on either side of
    it, and would pass for high-frequency power.
    """
    trusted = np.isfinite(bout.intervals)
    lengths = 1000 * np.diff(bout.times, prepend=np.nan)
    for start, stop in runs(~trusted):
        missed = lengths[start] > (_MISSED + SLACK) * bout.usual[start]
        if stop - start == 1 and not missed:
            trusted[max(start - 1, 0) : stop + 1] = False
    return trusted


def _bridged(times: Array, intervals: Array, lacking: Array) -> Tachogram:
    """Put `lacking` intervals between each measured one and the next, evenly spaced in time."""
    places = np.append(0, np.cumsum(lacking + 1))
    series = np.full(places[-1] + 1, np.nan)
    series[places] = intervals
    all_times = np.interp(np.arange(len(series)), places, times)
    return Tachogram(all_times, imputed(series), len(intervals))
