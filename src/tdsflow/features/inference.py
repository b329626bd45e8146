"""Guessing a montage from the labels that laboratories use."""

import re
from collections import Counter
from dataclasses import dataclass

from tdsflow.errors import InputError
from tdsflow.features.montage import Entry, Montage, System
from tdsflow.parameters import BANDS
from tdsflow.recordings.model import Channel, Recording

_SITE = r"(?:fp|af|fc|ft|cp|tp|po|f|c|t|p|o|i)(?:z|10|[1-9])"
_REFERENCE = r"(?:[am][12]){1,2}|ref\d?|avg?|average|ar|le|cle|lm|g\d|" + _SITE
_DERIVATION = re.compile(rf"({_SITE}) ?({_REFERENCE})?( .*)?")
_DERIVED = re.compile(
    r"imp(ed\w*)?\b|\b(rate|hr|h r|rr|rri|bpm|pulse$|sum|ripsum|phase|cal|calibrated|quality|"
    r"qual|stat|status|limit\w*|flattening|leak|snor\w*|ptt|baseline|env\w*|rms|integral|vol\w*|"
    r"tidal|c?pap|off|marker|events?|trig\w*|pos\w*|temp\w*|s[ap]o2|ox|amp\w*|power|bis)\b"
)
# The first match wins: "EOG horizontal" is an eye, and "EMG leg" a leg, before either is generic.
_PATTERNS: tuple[tuple[str, System, str], ...] = (
    ("ecg", "heart", r"e[ck]g|^(lead )?(ml ?)?i{1,3}$|^v ?[1-6]?$|^av[rlf]$|^mcl ?\d$"),
    ("eog", "eye", r"eog|eye|^[lr]oc|^(eeg )?e ?[12] ?([am][12]|fpz|cz|ref)?$"),
    ("emg", "leg", r"leg|tib|plm|^(emg )?([lr] ?at|at ?[lr])\b|\bbein"),
    ("emg", "chin", r"chin|ment|\bkinn"),
    ("emg", "muscle", r"emg.*(arm|fds|masset|delt|flex|ext|bic|tric|diaph|intercost)|^arm"),
    ("emg", "chin", r"emg"),
    ("resp", "respiration", r"flow|nasal|\bnas\b|cannula|therm|ptaf|npress|\bair\b|oro"),
    ("resp", "respiration", r"resp|^rsp|thor|\btho\b|chest|rib|abd|effort|breath|\brip\b"),
    ("ppg", "heart", r"pleth|ppg|bvp|pulse ?wave"),
    ("eeg", "brain", r"eeg"),
)
_LEAST_RATES = {"eeg": 39, "ecg": 50, "ppg": 20, "resp": 1}
_WAVEFORM_RATE = 8  # a slower EMG or EOG is an envelope already, as in Sleep-EDF
BASE_NAMES: dict[str, str] = {
    "heart": "HR",
    "respiration": "Resp",
    "chin": "Chin",
    "leg": "Leg",
    "muscle": "EMG",
    "eye": "Eye",
}
SYSTEMS = (*BASE_NAMES, "brain", "other")


@dataclass(frozen=True)
class Guess:
    """A channel's kind and system, and why it is left out, if it is."""

    kind: str | None = None
    system: System = "other"
    skipped: str | None = None


def _words(label: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", label.casefold()))


def derivation(label: str) -> tuple[str, str | None] | None:
    """The 10-20 site in an EEG label, and its reference electrode if the label names one."""
    match = _DERIVATION.fullmatch(re.sub(r"^eeg ?", "", _words(label)))
    if not match:
        return None
    return match[1], None if (match[2] or "ref").startswith(("ref", "g")) else match[2]


def classify(label: str) -> Guess:
    """What a label says, taken alone."""
    words = _words(label)
    if _DERIVED.search(words):
        return Guess(skipped="derived or auxiliary")
    if re.fullmatch(r"(eeg )?[am][12]( (ref|le|[am][12]|cz))?", words):
        return Guess(skipped="reference electrode")
    for kind, system, pattern in _PATTERNS:
        if re.search(pattern, words):
            return Guess(kind, system)
    return Guess("eeg", "brain") if derivation(label) else Guess(skipped="label not recognised")


def system_of(name: str) -> str:
    """The organ system that the name of a finished feature suggests."""
    words = _words(name)
    if {*BANDS, "gamma", *"δθασβγ"} & set(words.split()):
        return "brain"
    if re.match(r"(hr|heart|rri?|pulse)\b", words):
        return "heart"
    return "respiration" if words.startswith(("resp", "breath")) else classify(name).system


def _judge(channel: Channel) -> Guess:
    guess = classify(channel.label)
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
    guesses = {channel.label: _judge(channel) for channel in recording.channels}
    usable = {label: guess for label, guess in guesses.items() if not guess.skipped}
    kinds = {guess.kind for guess in usable.values()}
    for label, guess in usable.items():
        if guess.kind == "ecg" and have_beats:
            guesses[label] = Guess("ecg", "heart", "the beat times replace it")
        elif guess.kind == "ppg" and (have_beats or "ecg" in kinds):
            guesses[label] = Guess("ppg", "heart", "the heart rate is already there")
        elif any(_is_referenced(label, other) for other in usable):
            guesses[label] = Guess(guess.kind, guess.system, "a referenced derivation replaces it")
    return guesses


def _is_referenced(label: str, other: str) -> bool:
    """Whether `other` is the electrode `label` against a reference: C3 and C3-M2, E1 and E1-M2."""
    mine, theirs = derivation(label), derivation(other)
    if mine and theirs:
        return mine[0] == theirs[0] and mine[1] is None and theirs[1] is not None
    return bool(re.fullmatch(re.escape(_words(label)) + r" ?[am][12]", _words(other)))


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
        fields = {"channel": label, "kind": guess.kind}
        if guess.kind == "raw":
            name = BASE_NAMES[guess.system] + (f" {label}" if counts[guess.system] > 1 else "")
            fields |= {"name": name, "system": guess.system}
        entries.append(Entry.parse(fields, recording.name))
    return tuple(entries)
