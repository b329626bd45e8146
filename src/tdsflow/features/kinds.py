"""The registry of node kinds: how each turns a channel into one or more series."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.features import pace, rates, rhythm_kinds, windowed
from tdsflow.features.analytic import envelope
from tdsflow.features.detection import Events
from tdsflow.features.masks import assess, masked
from tdsflow.features.montage.assignment import Entry
from tdsflow.features.node_series import Series, SharedEvents
from tdsflow.parameters import Parameters, Taper
from tdsflow.recordings.recording import Channel, Recording

TREND_SECONDS = 10.0


@dataclass(frozen=True)
class Task:
    """One entry of a montage, on one recording."""

    recording: Recording
    entry: Entry
    parameters: Parameters
    grid: Array
    both_tapers: bool = False
    shared: SharedEvents = field(default_factory=SharedEvents)

    @property
    def listing1(self) -> bool:
        """Whether events are found, and become rates, as in the paper's Listing 1."""
        return self.parameters.rate_method == "listing1"

    @property
    def beat_intervals(self) -> tuple[float, float]:
        """The plausible ones, in s."""
        return rates.beat_intervals(self.parameters.max_heart_rate)

    @property
    def breath_intervals(self) -> tuple[float, float]:
        """The plausible ones, in s."""
        return rates.breath_intervals(self.parameters.max_breathing_rate)

    def too_fast(self, channel: Channel, limit: float, rhythm: pace.Rhythm) -> Events | None:
        """Events that are unknown throughout, if the channel's rhythm is above the limit."""
        rate = pace.rate_above(limit, channel, rhythm) if self.parameters.mask else 0
        return Events(np.empty(0), ((0, channel.duration),), too_fast=rate) if rate else None

    def channel(self, kind: str | None = None) -> Channel:
        """The entry's channel: referenced, cut, and masked as for its own kind or another."""
        entry = self.entry
        channel = self.prepare(kind or entry.kind, entry.channel, *entry.aliases)
        if not entry.reference:
            return channel
        reference = self.recording.channel(*entry.reference).first(self.parameters.duration)
        if reference.rate != channel.rate or reference.unit != channel.unit:
            cause = f"its reference '{reference.label}' has another rate or unit"
            raise InputError(channel.label, cause, "Choose a reference that was recorded alike")
        if self.parameters.mask:  # a reference may be zero throughout, but not fail halfway
            quality = assess(reference)
            reference = reference if quality.flat.all() else masked(reference, quality)
        return replace(
            channel, load=lambda a, b: channel.load(a, b) - reference.load(a, b), gain=None
        )

    def prepare(self, kind: str, *labels: str) -> Channel:
        """A channel, cut to the duration and masked by the rules of a kind."""
        channel = self.recording.channel(*labels).first(self.parameters.duration)
        seconds = KINDS[kind].flat_seconds
        if not self.parameters.mask or seconds is None:
            return channel
        return masked(channel, assess(channel, seconds, clipping=KINDS[kind].clipping))

    def rate_series(self, found: Events, channel: Channel, plausible: tuple[float, float]) -> Array:
        """Events a minute, by the chosen method."""
        bounds = plausible if self.parameters.mask else None
        if self.listing1:
            return rates.listing1_rate(
                found, channel, self.grid, self.parameters.feature_step, bounds
            )
        return rates.event_rate(found, self.grid, bounds, centred=self.parameters.centres_rates)

    def for_detection(self, channel: Channel) -> Channel:
        """Listing 1's reader skips the calibration, which moves zero and can turn a signal over."""
        return channel.as_stored() if self.listing1 else channel


@dataclass(frozen=True)
class Kind:
    """How to compute a node, what to call it, and how to judge its channel."""

    compute: Callable[[Task], list[Series]]
    system: str | None  # None: the label tells
    name: str | None = None  # None: the usual name of the system, or else the label
    flat_seconds: float | None = 1.0  # None: never masked
    clipping: bool = True  # False where clipped peaks leave the timing intact


def _eeg(task: Task) -> list[Series]:
    channel = task.channel()
    bands = task.entry.bands or task.parameters.bands
    tapers = [task.parameters.taper]
    if task.both_tapers:
        tapers += [taper for taper in get_args(Taper) if taper != task.parameters.taper]
    powers, peaks = windowed.band_powers(channel, bands, task.parameters, tapers)
    unit = _squared(channel.unit) if task.parameters.true_power else ""
    others = powers[1] if task.both_tapers else [None] * len(bands)
    above = {peak.lower: peak for peak in peaks}
    return [
        Series(values, "band power", unit, band, other_taper=other, edge_peak=above.get(band))
        for band, values, other in zip(bands, powers[0], others, strict=True)
    ]


def _variance(task: Task) -> list[Series]:
    channel = task.channel()
    return [Series(windowed.variance(channel, task.parameters), "variance", _squared(channel.unit))]


def _amplitude(task: Task) -> list[Series]:
    channel, names = task.channel(), task.entry.chosen_measures
    rows = windowed.amplitudes(channel, task.parameters, names)
    return [
        Series(values, "amplitude", channel.unit, measure=name)
        for name, values in zip(names, rows, strict=True)
    ]


def _trend(task: Task) -> list[Series]:
    channel, seconds = task.channel(), task.entry.seconds or TREND_SECONDS
    values = windowed.trend(channel, task.parameters.feature_step, seconds)
    return [Series(values, "trend", f"{channel.unit or 'a.u.'}/s")]


def _envelope(task: Task) -> list[Series]:
    channel = envelope(task.channel(), task.entry.band)
    values = windowed.resampled(channel, task.parameters.feature_step)
    return [Series(values, "envelope", channel.unit)]


def _raw(task: Task) -> list[Series]:
    channel = task.channel()
    values = windowed.resampled(channel, task.parameters.feature_step)
    return [Series(np.asarray(values), "as recorded", channel.unit)]


def _squared(unit: str) -> str:
    return f"{unit}²" if unit else ""


KINDS = {
    "eeg": Kind(_eeg, "brain"),
    "emg": Kind(_variance, None),
    "eog": Kind(_variance, "eye"),
    "ecg": Kind(rhythm_kinds.heart_rate, "heart", flat_seconds=2, clipping=False),
    "resp": Kind(rhythm_kinds.breathing_rate, "respiration", flat_seconds=10, clipping=False),
    "ppg": Kind(rhythm_kinds.pulse_rate, "heart", "Pulse", flat_seconds=2, clipping=False),
    "ptt": Kind(rhythm_kinds.transit_time, "heart", "PTT", flat_seconds=2, clipping=False),
    "ptt_foot": Kind(rhythm_kinds.transit_to_foot, "heart", "PTT foot", flat_seconds=2),
    "edr": Kind(
        rhythm_kinds.breathing_from_ecg, "respiration", "EDR", flat_seconds=2, clipping=False
    ),
    "ecg_shape": Kind(rhythm_kinds.shape_of_ecg, "heart", "ECG", flat_seconds=2, clipping=False),
    "ppg_shape": Kind(rhythm_kinds.shape_of_pulse, "heart", "PPG", flat_seconds=2),
    "envelope": Kind(_envelope, None, "{label} envelope"),
    "amplitude": Kind(_amplitude, None, "{label}"),
    "trend": Kind(_trend, None, "{label} trend", flat_seconds=None),
    "raw": Kind(_raw, None, "{label}", flat_seconds=None),
}
