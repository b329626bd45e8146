"""The kinds of node that rest on beats, pulses or breaths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tdsflow.errors import InputError
from tdsflow.features import detection, pace, rates
from tdsflow.features.breathing import breaths, edr
from tdsflow.features.cardiac import ecg_shape, ppg_shape
from tdsflow.features.cardiac.beatwise import Measure, measured
from tdsflow.features.detection import Events
from tdsflow.features.node_series import Series
from tdsflow.recordings.recording import Channel

if TYPE_CHECKING:
    from tdsflow.features.kinds import Task

EDR = "breathing rate from the ECG"
TRANSIT_TO_FOOT = "pulse transit time to the foot"
_NOTABLE = 0.2  # share of the time without a breathing rhythm that deserves a warning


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


def heart_rate(task: Task) -> list[Series]:
    """Beats a minute, from an ECG."""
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


def breathing_rate(task: Task) -> list[Series]:
    """Breaths a minute, from a belt or a sensor of airflow."""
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


def pulse_rate(task: Task) -> list[Series]:
    """Pulses a minute, from a photoplethysmogram."""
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


def transit_time(task: Task) -> list[Series]:
    """Seconds from each R peak to the peak of its pulse."""
    beats, sign = _beats_of_named_ecg(task)
    pulses = _pulses(task, task.channel())
    values = rates.transit_time(beats, pulses, task.grid, task.beat_intervals)
    unreliable = beats.unreliable + pulses.unreliable
    return [Series(values, "pulse transit time", "s", polarity=sign, unreliable=unreliable)]


def transit_to_foot(task: Task) -> list[Series]:
    """Seconds from each R peak to the foot of its pulse."""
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


def breathing_from_ecg(task: Task) -> list[Series]:
    """Breaths a minute, from the heights of the QRS complexes."""
    channel = task.channel()
    beats, sign = _beats(task, channel, task.entry.reference)
    slowing = pace.heart_slowing(task.parameters)
    heights = measured(channel, beats.times, edr.measure, ["height"], slowing)["height"]
    found = edr.breaths(beats, heights, task.beat_intervals, judge=task.parameters.mask)
    bounds = task.breath_intervals if task.parameters.mask else None
    values = rates.event_rate(found, task.grid, bounds, centred=task.parameters.centres_rates)
    share = sum(stop - start for start, stop in found.unreliable) / channel.duration
    doubt = ""
    if share > _NOTABLE:
        doubt = (
            f"is masked for {share:.0%} of the time, in which the QRS complexes show no rhythm of "
            "breathing. Choose another lead, or a channel that measures breathing"
        )
    return [Series(values, EDR, "1/min", polarity=sign, unreliable=beats.unreliable, doubt=doubt)]


def shape_of_ecg(task: Task) -> list[Series]:
    """The chosen measures of each beat."""
    channel = task.channel()
    detection.require_rate(channel, 100, "the shape of an ECG")
    found, _ = _beats(task, channel, task.entry.reference)
    sign = detection.ecg_sign(channel)  # the measures need it upright, however its beats were found
    upright = replace(channel, load=lambda a, b: sign * channel.load(a, b))
    series = _shapes(task, upright, found, ecg_shape.measure, ecg_shape.MEASURES, "ECG shape")
    return [replace(one, polarity=sign) for one in series]


def shape_of_pulse(task: Task) -> list[Series]:
    """The chosen measures of each pulse."""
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
