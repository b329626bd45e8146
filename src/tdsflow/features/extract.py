"""Feature extraction: a recording and a montage give a features Dataset."""

import logging
import os
from collections import Counter
from collections.abc import Callable

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_FEATURE_VALUES, MAX_NODES, check_limit, check_span
from tdsflow.core.threads import map_threads, thread_count
from tdsflow.errors import InputError, warn
from tdsflow.features.cardiac.beat_doubts import doubts
from tdsflow.features.dataset import (
    BEAT_TIMES,
    Node,
    as_amplitude,
    assemble,
    check_names,
    outline_of,
)
from tdsflow.features.detection import Events
from tdsflow.features.kinds import KINDS, Task
from tdsflow.features.montage.assignment import (
    Entry,
    Montage,
    MontageLike,
    load_montage,
    montage_text,
)
from tdsflow.features.montage.guessing import (
    BASE_NAMES,
    check_time_unit,
    classify,
    guess_channels,
    infer_montage,
    missing_systems,
    system_of,
)
from tdsflow.features.node_series import Series, SharedEvents
from tdsflow.features.pace import over_limit
from tdsflow.features.rates import beat_intervals, event_rate
from tdsflow.features.rehearsal import rehearse, without_samples
from tdsflow.features.windowed import n_values
from tdsflow.parameters import Parameters, resolve
from tdsflow.recordings.beat_files import BeatsLike, beats_and_gaps
from tdsflow.recordings.recording import Recording
from tdsflow.recordings.recording_reader import RecordingLike, read_recording

_LOG = logging.getLogger("tdsflow")
_MOST_THREADS = 4  # each holds a block of signal, and the disk is the limit before long
_SLACK = 120  # seconds by which beats may miss an end of their recording


def extract_features(
    recording: RecordingLike | None,
    montage: MontageLike | None = None,
    *,
    beats: BeatsLike | None = None,
    preset: str = "robust",
    threads: int | None = None,
    **options: object,
) -> xr.Dataset:
    """Turn the channels of a recording into nodes with one common time axis.

    Args:
        recording: The result of `read_recording`, or anything that it takes without further
            arguments. None with `beats` gives the node HR alone, for `node_descriptors`.
        montage: A YAML file, or a mapping such as `{"C3-A2": "eeg", "ECG": "ecg"}`. By default
            the kinds are inferred from the labels; the attribute `montage` holds the choice.
        beats: A file or array of beat times in seconds, which gives the node HR.
        preset: `robust`, `tdspy`, `krefting` or `bashan`.
        threads: Channels to work on at once; by default as many as there are cores.
        **options: Parameters that differ from the preset, such as `bands` or `taper`.

    Returns:
        `value(node, time)`, NaN where invalid, with `valid_share` and `polarity` for each node.
    """
    parameters = resolve(preset, options)
    if recording is None:
        return features_of_beats(beats, montage, parameters)
    return compute_features(read_recording(recording), montage, beats, parameters, threads)


def compute_features(
    recording: Recording,
    montage: MontageLike | None,
    beats: BeatsLike | None,
    parameters: Parameters,
    threads: int | None,
    both_tapers: bool = False,
    before_work: Callable[[xr.Dataset], None] | None = None,
) -> xr.Dataset:
    """`extract_features`. With `both_tapers`, band powers are kept under the other taper too.

    `before_work` gets the outline of the features, and may refuse it before a sample is read.
    """
    notes: list[str] = []
    if montage is None:
        check_time_unit(recording)
        entries = _inferred(recording, beats is not None, notes)
    else:
        entries = load_montage(montage, KINDS)
        check_time_unit(recording, entries)
    # Names come from the whole montage, so that they are alike throughout a cohort.
    named = [
        (entry, name)
        for entry, name in zip(entries, _names(entries, beats is not None), strict=True)
        if _is_present(entry, recording, notes)
    ]
    n_nodes = sum(len(_bands(entry, parameters)) * (len(entry.measures) or 1) for entry, _ in named)
    grid = _grid(recording, [entry for entry, _ in named], n_nodes, parameters)
    nodes = []
    if beats is not None:
        found = _given_beats(beats, recording.origin)
        misfit = _misfit(found.times[-1], recording.duration)
        notes += [warn(recording.name, text) for text in misfit]
        nodes.append(_heart_rate(found, grid, parameters))
    known_names = [  # those of measures are known only once they are computed
        f"{band} {name}".strip()
        for entry, name in named
        for band in _bands(entry, parameters)
        if not entry.chosen_measures
    ]
    check_names([*(node.name for node in nodes), *known_names], recording)
    shared, header = SharedEvents(), without_samples(recording)
    tasks = [(Task(recording, e, parameters, grid, both_tapers, shared), name) for e, name in named]
    for task, _ in tasks:
        rehearse(_series, task, header)
    if before_work:
        before_work(outline_of(len(nodes) + n_nodes, grid, recording, parameters))

    workers = min(thread_count(threads), _MOST_THREADS)
    for group in map_threads(lambda item: _nodes(*item), tasks, workers, "features"):
        nodes += group
    if parameters.mask:
        notes += [warn(recording.name, text) for text in doubts(nodes, grid, recording.origin)]
    features = assemble(
        nodes,
        grid,
        parameters.feature_step,
        recording,
        parameters=parameters.used_by("features"),
        montage=montage_text(entries),
        warnings=notes,
    )
    return as_amplitude(features) if parameters.band_scale == "amplitude" else features


def features_of_beats(
    beats: BeatsLike | None, montage: MontageLike | None, parameters: Parameters
) -> xr.Dataset:
    """The node HR and its beats, from time 0 to the last beat."""
    if beats is None:
        raise InputError("recording", "there is none", "Give a recording, or beat times as beats=")
    name = str(beats) if isinstance(beats, str | os.PathLike) else "beats"
    if montage is not None:
        raise InputError(name, "beats alone have no channels for a montage", "Leave it out")
    found = _given_beats(beats, 0.0)
    times = found.times
    check_span(name, times[-1], times[-1] - times[0])
    seconds = min(times[-1], parameters.duration or np.inf)
    if seconds < 2 * parameters.feature_window:
        cause = f"it is too short ({seconds:g} s) for features of {parameters.feature_window:g} s"
        raise InputError(name, cause, "Give several minutes of beats at least")
    count = n_values(seconds, parameters.feature_step)
    check_limit(name, "feature values", count, MAX_FEATURE_VALUES, "Choose a longer feature_step")
    notes = []
    if times[0] > _SLACK:
        text = f"its first beat is at {times[0]:g} s; check that the stages count from the same 0"
        notes.append(warn(name, text))
    grid = np.arange(count) * parameters.feature_step
    nodes = [_heart_rate(found, grid, parameters)]
    notes += [warn(name, text) for text in doubts(nodes, grid, 0.0)]
    return assemble(
        nodes,
        grid,
        parameters.feature_step,
        Recording(name, channels=()),
        parameters=parameters.used_by("features"),
        warnings=notes,
    )


def _nodes(task: Task, name: str) -> list[Node]:
    entry = task.entry
    label = task.recording.channel(entry.channel, *entry.aliases).label
    return [
        Node(f"{s.band} {name} {s.measure}".strip(), _system(entry), label, s)
        for s in _series(task)
    ]


def _series(task: Task) -> list[Series]:
    recording, entry = task.recording, task.entry
    try:
        return KINDS[entry.kind].compute(task)
    except InputError as error:
        if error.source not in (*recording.labels, entry.channel, "parameters"):
            raise
        label = recording.channel(entry.channel, *entry.aliases).label
        source = f"{recording.name}, channel '{label}'"
        raise InputError(source, error.cause, error.remedy) from None


def _bands(entry: Entry, parameters: Parameters) -> list[str]:
    return list(entry.bands or parameters.bands) if entry.kind == "eeg" else [""]


def _inferred(recording: Recording, have_beats: bool, notes: list[str]) -> Montage:
    entries = infer_montage(recording, have_beats)
    guesses = guess_channels(recording, have_beats)
    _LOG.info("Inferred montage: %s", ", ".join(f"{e.channel} ({e.kind})" for e in entries))
    if skipped := [label for label, guess in guesses.items() if guess.skipped]:
        _LOG.info("Not used: %s", ", ".join(skipped))
    for channel in recording.channels:
        if channel.problem and guesses[channel.label].kind:
            text = f"channel '{channel.label}' {channel.problem}, and was left out"
            notes.append(warn(recording.name, text))
    notes += [warn(recording.name, text) for text in missing_systems(guesses, have_beats)]
    return entries


def _is_present(entry: Entry, recording: Recording, notes: list[str]) -> bool:
    if entry.optional and not recording.find(entry.channel, *entry.aliases):
        notes.append(warn(recording.name, f"the optional channel '{entry.channel}' is absent"))
        return False
    return True


def _grid(
    recording: Recording, entries: list[Entry], n_nodes: int, parameters: Parameters
) -> Array:
    if not entries:
        raise InputError(recording.name, "it has none of the montage's channels", "Check both")
    channels = [
        recording.channel(e.channel, *e.aliases).first(parameters.duration) for e in entries
    ]
    seconds = max(channel.duration for channel in channels)
    if min(channel.duration for channel in channels) < 2 * parameters.feature_window:
        cause = f"it is too short ({seconds:g} s) for features of {parameters.feature_window:g} s"
        raise InputError(recording.name, cause, "Give a recording of several minutes at least")
    count = n_values(seconds, parameters.feature_step)
    check_limit(recording.name, "nodes", n_nodes, MAX_NODES, "Choose channels with a montage")
    remedy = "Choose fewer channels, a shorter duration or a longer feature_step"
    check_limit(recording.name, "feature values", n_nodes * count, MAX_FEATURE_VALUES, remedy)
    return np.arange(count) * parameters.feature_step


def _system(entry: Entry) -> str:
    if known := entry.system or KINDS[entry.kind].system:
        return known
    hints = [system_of(text) for text in (entry.name or "", entry.channel)]
    if entry.kind == "emg":
        hints = [classify(text).system for text in (entry.name or "", entry.channel)]
        return next((hint for hint in hints if hint in ("chin", "leg", "muscle")), "chin")
    return next((hint for hint in hints if hint != "other"), "other")


def _names(entries: Montage, have_beats: bool) -> list[str]:
    """The usual name of each entry, with the channel label added where that is not unique."""
    usual = [
        (KINDS[e.kind].name or BASE_NAMES.get(_system(e), "")).format(label=e.channel)
        for e in entries
    ]
    # A measure follows the name, so such a node cannot clash with one that has none.
    keys = [(name, bool(e.chosen_measures)) for e, name in zip(entries, usual, strict=True)]
    counts = Counter(keys)
    if have_beats:
        counts["HR", False] += 1
    return [
        entry.name or (key[0] if counts[key] == 1 else f"{key[0]} {entry.channel}".strip())
        for entry, key in zip(entries, keys, strict=True)
    ]


def _misfit(last_beat: float, duration: float) -> list[str]:
    """A warning for beats that end far from the end of the signal."""
    text = f"it lasts {duration:g} s, but the beats end at {last_beat:g} s"
    if last_beat - duration > _SLACK:
        return [f"{text}; check that they belong to it. The later ones enter no result"]
    if duration - last_beat > max(_SLACK, 0.05 * duration):
        return [f"{text}; check that they belong to it"]
    return []


def _given_beats(beats: BeatsLike, origin: float) -> Events:
    """The interval across a beat that is marked as missing is unknown."""
    times, before_gaps = beats_and_gaps(beats)
    times = times - origin
    return Events(times, tuple((np.nextafter(times[i], np.inf), times[i + 1]) for i in before_gaps))


def _heart_rate(found: Events, grid: Array, parameters: Parameters) -> Node:
    plausible = beat_intervals(parameters.max_heart_rate) if parameters.mask else None
    usual = 60 / np.median(np.diff(found.times))
    too_fast = usual if parameters.mask and usual > parameters.max_heart_rate else 0
    doubt = over_limit(too_fast, parameters, "max_heart_rate")
    values = event_rate(found, grid, plausible, centred=parameters.centres_rates)
    series = Series(values, "heart rate", "1/min", events=found, doubt=doubt)
    return Node("HR", "heart", BEAT_TIMES, series)
