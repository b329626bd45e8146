"""Guessing a montage from the labels that laboratories use."""

import re
from collections import Counter

from tdsflow.errors import InputError
from tdsflow.features.montage.assignment import Entry, Montage
from tdsflow.features.montage.channel_labels import UNRECOGNISED, Guess, classify, words_of
from tdsflow.features.montage.sensors import is_nox, is_nox_chin, one_for_each_sensor
from tdsflow.parameters import BANDS
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.recordings.time_axis import IF_MILLISECONDS

_LEAST_RATES = {"eeg": 39, "ecg": 50, "ppg": 20, "resp": 1}
_WAVEFORM_RATE = 8  # a slower EMG or EOG is an envelope already, as in Sleep-EDF
_FASTEST_IF_MILLISECONDS = 5  # Hz, which would truly be 5 kHz
BASE_NAMES: dict[str, str] = {
    "heart": "HR",
    "respiration": "Resp",
    "chin": "Chin",
    "leg": "Leg",
    "muscle": "EMG",
    "eye": "Eye",
}
SYSTEMS = (*BASE_NAMES, "brain", "other")
_ORGANS = {
    "brain": {"brain"},
    "heart": {"heart"},
    "breathing": {"respiration"},
    "muscles": {"chin", "leg", "muscle"},
    "eyes": {"eye"},
}
_DECLARED: dict[str | None, Guess] = {
    "ecg": Guess("ecg", "heart"),
    "ppg": Guess("ppg", "heart"),
    "eog": Guess("eog", "eye"),
    "emg": Guess("emg", "chin"),
    "resp": Guess("resp", "respiration"),
}
_NET_ELECTRODE = re.compile(r"(?:eeg )?e ?(\d+)")
_ANY_ELECTRODE = re.compile(r"(?!x|dc|aux|ext|misc)[a-z]{0,4} ?(\d+h?|z)")


def system_of(name: str) -> str:
    """The organ system that the name of a finished feature suggests."""
    words = words_of(name)
    if {*BANDS, "gamma", *"δθασβγ"} & set(words.split()):
        return "brain"
    if re.match(r"(hr|heart|rri?|pulse)\b", words):
        return "heart"
    return "respiration" if words.startswith(("resp", "breath")) else classify(name).system


def _identify(channels: list[Channel]) -> dict[str, Guess]:
    """By the label, the device that the other labels suggest, and the type that a Raw declares."""
    on_net = {c.label: _NET_ELECTRODE.fullmatch(words_of(c.label)) for c in channels}
    dense_net = any(int(match[1]) > 4 for match in on_net.values() if match)
    nox = is_nox(channels)

    def identify(channel: Channel) -> Guess:
        guess = classify(channel.label)
        declared = channel.declared_kind
        if declared in _DECLARED:
            return guess if guess.kind == declared else _DECLARED[declared]
        if declared == "other" and (guess.kind == "eeg" or on_net[channel.label]):
            return Guess(skipped="declared to be no EEG")
        if dense_net and on_net[channel.label]:
            return Guess("eeg", "brain")
        if nox and is_nox_chin(channel.label):
            return Guess("emg", "chin")
        # `eeg` is also what MNE leaves on each channel that nobody gave a type.
        electrode = _ANY_ELECTRODE.fullmatch(words_of(channel.label))
        if declared == "eeg" and guess.skipped == UNRECOGNISED and electrode:
            return Guess("eeg", "brain")
        return guess

    return {channel.label: identify(channel) for channel in channels}


def _judge(channel: Channel, guess: Guess) -> Guess:
    if guess.kind is None:
        return guess
    if "ohm" in channel.unit.casefold() and guess.kind != "resp":
        return Guess(skipped="an impedance")
    if channel.problem:
        return Guess(guess.kind, guess.system, channel.problem)
    if channel.rate < _LEAST_RATES.get(guess.kind, 0):
        return Guess(guess.kind, guess.system, f"is too slow at {channel.rate:g} Hz")
    if guess.kind in ("emg", "eog") and channel.rate < _WAVEFORM_RATE:
        return Guess("raw", guess.system)
    return guess


def guess_channels(recording: Recording, have_beats: bool = False) -> dict[str, Guess]:
    """A guess for every channel, in the light of the others."""
    channels = list(recording.channels)
    identified = _identify(channels)
    guesses = {channel.label: _judge(channel, identified[channel.label]) for channel in channels}
    usable = {label: guess for label, guess in guesses.items() if not guess.skipped}
    kinds = {guess.kind for guess in usable.values()}
    for label, guess in usable.items():
        if guess.kind == "ecg" and have_beats:
            guesses[label] = Guess("ecg", "heart", "the beat times replace it")
        elif guess.kind == "ppg" and (have_beats or "ecg" in kinds):
            guesses[label] = Guess("ppg", "heart", "the heart rate is already there")
    return one_for_each_sensor(channels, guesses)


def check_time_unit(recording: Recording, montage: Montage | None = None) -> None:
    """Refuse waveforms that are too slow to be such only because their times passed for seconds."""
    if not recording.assumes_seconds:
        return
    rate = recording.channels[0].rate
    if montage is None:
        kinds = {label: classify(label).kind for label in recording.labels}
    else:
        kinds = {entry.channel: entry.kind for entry in montage}
    for label, kind in kinds.items():
        least = _LEAST_RATES.get((kind or "").removesuffix("_shape"), 0)
        if kind in ("emg", "eog"):
            least = 1  # a slow one may be an envelope
        if rate < least <= 1000 * rate and rate <= _FASTEST_IF_MILLISECONDS:
            cause = f"with its times taken for seconds, '{label}' is too slow at {rate:g} Hz"
            remedy = f"{IF_MILLISECONDS}. If it holds finished features, say that (--features)"
            raise InputError(recording.name, cause, remedy)


def missing_systems(guesses: dict[str, Guess], have_beats: bool = False) -> list[str]:
    """The text of a warning, if an organ system has no node and an unknown label might be it."""
    unknown = [f"'{label}'" for label, guess in guesses.items() if guess.skipped == UNRECOGNISED]
    found: set[str] = {guess.system for guess in guesses.values() if not guess.skipped}
    if have_beats:
        found.add("heart")
    missing = [organ for organ, systems in _ORGANS.items() if not systems & found]
    if not (missing and unknown):
        return []
    labels = ", ".join(unknown[:12]) + (", ..." if len(unknown) > 12 else "")
    return [
        f"there is no node for the {', '.join(missing)}, while these channels were not "
        f"recognised: {labels}; if one belongs there, name it in a montage"
    ]


def infer_montage(recording: Recording, have_beats: bool = False) -> Montage:
    """Every channel of a known kind, sorted so that the order in the file does not matter."""
    guesses = guess_channels(recording, have_beats)
    used = sorted(
        ((label, guess) for label, guess in guesses.items() if not guess.skipped),
        key=lambda item: (SYSTEMS.index(item[1].system), item[0].casefold(), item[0]),
    )
    if not used:
        found = "; ".join(f"'{label}': {g.skipped}" for label, g in list(guesses.items())[:12])
        remedy = "Give a montage, or say that it holds finished features (--features)"
        raise InputError(recording.name, f"none of its channels can be used ({found})", remedy)
    counts = Counter(guess.system for _, guess in used)
    entries = []
    for label, guess in used:
        fields: dict[str, object] = {"channel": label, "kind": guess.kind}
        if guess.reference:
            fields["reference"] = [guess.reference]
        if guess.kind == "raw":
            name = BASE_NAMES[guess.system] + (f" {label}" if counts[guess.system] > 1 else "")
            fields |= {"name": name, "system": guess.system}
        entries.append(Entry.parse(fields, recording.name))
    return tuple(entries)
