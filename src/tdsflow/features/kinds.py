"""The registry of node kinds: how each turns a channel into one or more series."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import get_args

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.features import detection, pace, rates, windowed
from tdsflow.features.analytic import envelope
from tdsflow.features.breathing import breaths, edr
from tdsflow.features.cardiac import ecg_shape, ppg_shape
from tdsflow.features.cardiac.beatwise import Measure, measured
from tdsflow.features.detection import Events, Span
from tdsflow.features.masks import assess, masked
from tdsflow.features.montage.assignment import Entry
from tdsflow.parameters import Parameters, Taper
from tdsflow.recordings.recording import Channel, Recording

EDR = "breathing rate from the ECG"
TRANSIT_TO_FOOT = "pulse transit time to the foot"
TREND_SECONDS = 10.0
_NOTABLE = 0.2  # share of the time without a breathing rhythm that deserves a warning


@dataclass(frozen=True)
class Series:
    """One node's values, before it is named."""

    values: Array
    quantity: str
    unit: str
    band: str = ""
    polarity: int = 0  # of an ECG: -1 if it was turned over
    events: Events | None = None  # the beats behind a heart rate
    unreliable: tuple[Span, ...] = ()  # masked because the beats there cannot be trusted
    other_taper: Array | None = None  # a band's power under the taper that was not chosen
    measure: str = ""  # what follows the entry's name, in a kind that has several
    doubt: str = ""  # a warning, worded to follow the node's name


class SharedEvents:
    """The beats of each channel, found once however many entries and threads ask for them."""

    def __init__(self) -> None:
        self._found: dict[Hashable, tuple[Events, int]] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def once(self, key: Hashable, find: Callable[[], tuple[Events, int]]) -> tuple[Events, int]:
        """The events under a key, and the polarity with which they were found."""
        with self._locks.setdefault(key, threading.Lock()):
            if key not in self._found:
                self._found[key] = find()
            return self._found[key]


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
        return rates.event_rate(found, self.grid, bounds)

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
    powers = windowed.band_powers(channel, bands, task.parameters, tapers)
    unit = _squared(channel.unit) if task.parameters.true_power else ""
    others = powers[1] if task.both_tapers else [None] * len(bands)
    return [
        Series(values, "band power", unit, band, other_taper=other)
        for band, values, other in zip(bands, powers[0], others, strict=True)
    ]


def _variance(task: Task) -> list[Series]:
    channel = task.channel()
    return [Series(windowed.variance(channel, task.parameters), "variance", _squared(channel.unit))]


def _beats(task: Task, channel: Channel, reference: tuple[str, ...]) -> tuple[Events, int]:
    key = "beats", channel.label, reference
    return task.shared.once(key, lambda: _find_beats(task, channel))


def _find_beats(task: Task, channel: Channel) -> tuple[Events, int]:
    slowing = pace.heart_slowing(task.parameters)
    detection.require_rate(channel, 50 * slowing, "beat detection" + _up_to(slowing, "heart"))
    channel = task.for_detection(channel)
    sign = detection.ecg_sign(channel) if task.parameters.ecg_polarity == "detected" else 1
    if unknown := task.too_fast(channel, task.parameters.max_heart_rate, pace.rhythm_of_spikes):
        return unknown, sign
    detect = partial(detection.beats, listing1=task.listing1, judge=task.parameters.mask)
    if sign > 0:  # spares a copy of the night, at the peak of the job's memory
        return detection.find_events(channel, detect, slowing), sign
    return detection.find_events(channel, lambda values, rate: detect(-values, rate), slowing), sign


def _up_to(slowing: float, what: str) -> str:
    return f" up to the max_{what}_rate given" if slowing > 1 else ""


def _heart_doubt(task: Task, found: Events) -> str:
    return pace.over_limit(found.too_fast, task.parameters, "max_heart_rate")


def _of_adults(task: Task) -> str:
    """The waves of other hearts are not an adult's played faster."""
    if pace.heart_slowing(task.parameters) == 1:
        return ""
    return "is measured in windows that suit an adult's beat, which may not fit a faster heart"


def _heart_rate(task: Task) -> list[Series]:
    channel = task.channel()
    found, sign = _beats(task, channel, task.entry.reference)
    values = task.rate_series(found, channel, task.beat_intervals)
    return [
        Series(
            values,
            "heart rate",
            "1/min",
            polarity=sign,
            events=found,
            unreliable=found.unreliable,
            doubt=_heart_doubt(task, found),
        )
    ]


def _breathing_rate(task: Task) -> list[Series]:
    channel = task.for_detection(task.channel())
    slowing, limit = pace.breath_slowing(task.parameters), task.parameters.max_breathing_rate
    detection.require_rate(channel, slowing, "breath detection" + _up_to(slowing, "breathing"))
    if unknown := task.too_fast(channel, limit, pace.rhythm_of_waves):
        found = unknown
    elif task.listing1:
        found = detection.find_events(channel, detection.unfiltered_breaths, slowing)
    else:
        usual = breaths.usual_breath(replace(channel, rate=channel.rate / slowing))
        found = detection.find_events(channel, partial(breaths.breaths, usual=usual), slowing)
    if task.listing1 and len(found.times) <= 3 and not found.gaps:
        cause = "it hardly crosses zero, and Listing 1 finds breaths by those crossings alone"
        raise InputError(channel.label, cause, "Use the preset robust, or rate_method: exact")
    values = task.rate_series(found, channel, task.breath_intervals)
    doubt = pace.over_limit(found.too_fast, task.parameters, "max_breathing_rate")
    return [Series(values, "breathing rate", "1/min", doubt=doubt)]


def _pulses(task: Task, channel: Channel) -> Events:
    slowing = pace.heart_slowing(task.parameters)
    detection.require_rate(channel, 20 * slowing, "pulse detection" + _up_to(slowing, "heart"))
    if unknown := task.too_fast(channel, task.parameters.max_heart_rate, pace.rhythm_of_waves):
        return unknown
    detect = partial(detection.pulses, listing1=task.listing1, judge=task.parameters.mask)
    key = "pulses", channel.label, task.entry.reference
    return task.shared.once(key, lambda: (detection.find_events(channel, detect, slowing), 0))[0]


def _pulse_rate(task: Task) -> list[Series]:
    channel = task.channel()
    found = _pulses(task, channel)
    values = task.rate_series(found, channel, task.beat_intervals)
    return [
        Series(
            values,
            "pulse rate",
            "1/min",
            unreliable=found.unreliable,
            doubt=_heart_doubt(task, found),
        )
    ]


def _beats_of_named_ecg(task: Task) -> tuple[Events, int]:
    if not task.entry.ecg:
        cause = f"the kind {task.entry.kind} needs an ECG"
        raise InputError(task.entry.channel, cause, "Add 'ecg: <its label>'")
    return _beats(task, task.prepare("ecg", *task.entry.ecg), ())


def _transit_time(task: Task) -> list[Series]:
    beats, sign = _beats_of_named_ecg(task)
    pulses = _pulses(task, task.channel())
    values = rates.transit_time(beats, pulses, task.grid, task.beat_intervals)
    unreliable = beats.unreliable + pulses.unreliable
    return [Series(values, "pulse transit time", "s", polarity=sign, unreliable=unreliable)]


def _transit_to_foot(task: Task) -> list[Series]:
    beats, sign = _beats_of_named_ecg(task)
    pulses = _pulses(task, task.channel("ppg"))
    lead = measured(task.channel(), pulses.times, ppg_shape.measure, ["lead"])["lead"]
    feet = np.sort((pulses.times - lead)[np.isfinite(lead)])
    values = rates.transit_to_foot(beats, Events(feet, pulses.gaps), task.grid, task.beat_intervals)
    unreliable = beats.unreliable + pulses.unreliable
    return [
        Series(
            values,
            TRANSIT_TO_FOOT,
            "s",
            polarity=sign,
            unreliable=unreliable,
            doubt=_of_adults(task),
        )
    ]


def _breathing_from_ecg(task: Task) -> list[Series]:
    channel = task.channel()
    beats, sign = _beats(task, channel, task.entry.reference)
    slowing = pace.heart_slowing(task.parameters)
    heights = measured(channel, beats.times, edr.measure, ["height"], slowing)["height"]
    found = edr.breaths(beats, heights, task.beat_intervals, judge=task.parameters.mask)
    bounds = task.breath_intervals if task.parameters.mask else None
    values = rates.event_rate(found, task.grid, bounds)
    share = sum(stop - start for start, stop in found.unreliable) / channel.duration
    doubt = ""
    if share > _NOTABLE:
        doubt = (
            f"is masked for {share:.0%} of the time, in which the QRS complexes show no rhythm of "
            "breathing. Choose another lead, or a channel that measures breathing"
        )
    return [Series(values, EDR, "1/min", polarity=sign, unreliable=beats.unreliable, doubt=doubt)]


def _ecg_shape(task: Task) -> list[Series]:
    channel = task.channel()
    detection.require_rate(channel, 100, "the shape of an ECG")
    found, _ = _beats(task, channel, task.entry.reference)
    sign = detection.ecg_sign(channel)  # the measures need it upright, however its beats were found
    upright = replace(channel, load=lambda a, b: sign * channel.load(a, b))
    series = _shapes(task, upright, found, ecg_shape.measure, ecg_shape.MEASURES, "ECG shape")
    return [replace(one, polarity=sign) for one in series]


def _ppg_shape(task: Task) -> list[Series]:
    found = _pulses(task, task.channel("ppg"))
    return _shapes(task, task.channel(), found, ppg_shape.measure, ppg_shape.MEASURES, "PPG shape")


def _shapes(
    task: Task,
    channel: Channel,
    found: Events,
    measure: Measure,
    known: Mapping[str, tuple[str, str]],
    quantity: str,
) -> list[Series]:
    series = []
    for name, by_beat in measured(
        channel, found.times, measure, task.entry.chosen_measures
    ).items():
        words, unit = known[name]
        values = rates.beat_series(found, by_beat, task.grid, mask=task.parameters.mask)
        unit = unit.format(channel.unit or "a.u.")
        series.append(
            Series(
                values,
                quantity,
                unit,
                unreliable=found.unreliable,
                measure=words,
                doubt=_of_adults(task),
            )
        )
    return series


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
    "ecg": Kind(_heart_rate, "heart", flat_seconds=2, clipping=False),
    "resp": Kind(_breathing_rate, "respiration", flat_seconds=10, clipping=False),
    "ppg": Kind(_pulse_rate, "heart", "Pulse", flat_seconds=2, clipping=False),
    "ptt": Kind(_transit_time, "heart", "PTT", flat_seconds=2, clipping=False),
    "ptt_foot": Kind(_transit_to_foot, "heart", "PTT foot", flat_seconds=2),
    "edr": Kind(_breathing_from_ecg, "respiration", "EDR", flat_seconds=2, clipping=False),
    "ecg_shape": Kind(_ecg_shape, "heart", "ECG", flat_seconds=2, clipping=False),
    "ppg_shape": Kind(_ppg_shape, "heart", "PPG", flat_seconds=2),
    "envelope": Kind(_envelope, None, "{label} envelope"),
    "amplitude": Kind(_amplitude, None, "{label}"),
    "trend": Kind(_trend, None, "{label} trend", flat_seconds=None),
    "raw": Kind(_raw, None, "{label}", flat_seconds=None),
}
