"""One node for each sensor, however many channels a device saves of it.

Two nodes from one sensor are linked in every window, which says nothing about the sleeper.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from tdsflow.features.montage.channel_labels import (
    Guess,
    breathing_sensor,
    derivation,
    ear_of,
    side_of,
    words_of,
)
from tdsflow.recordings.recording import Channel

_COPY = re.compile(r"\b(inductance|fast|filt\w*|raw|dc)\b")
_FROM_BELTS = re.compile(r"\b(c?rip ?flow|x ?flow|flow rip)\b")
_NOX_CHIN = ("1 f", "2 f", "1 2")  # the manual's derivations first
_ELECTRODE = re.compile(
    r"(?:emg )?(?:([lrc]) ?)?(e[ck]g|chin|emg|leg|at)(?: ?(la|ra|ll|lf|[lrcz]))?(?: ?([1-3]))?"
)


def is_nox(channels: list[Channel]) -> bool:
    """Whether the labels are those of a Nox recorder."""
    labels = {words_of(channel.label) for channel in channels}
    return bool(labels & {"1 f", "2 f", "inductance abdom", "inductance thora", "crip flow"})


def is_nox_chin(label: str) -> bool:
    """Whether a Nox recorder means a pair of its chin electrodes 1, 2 and F."""
    return words_of(label) in _NOX_CHIN


def one_for_each_sensor(channels: list[Channel], guesses: dict[str, Guess]) -> dict[str, Guess]:
    """The guesses, with all but one channel of each sensor left out."""
    result = dict(guesses)

    def usable() -> list[Channel]:
        kept = [channel for channel in channels if not result[channel.label].skipped]
        return sorted(kept, key=lambda channel: (channel.label.casefold(), channel.label))

    def leave_out(label: str, reason: str) -> None:
        result[label] = replace(result[label], skipped=reason)

    for label in _in_a_derivation([channel.label for channel in usable()], guesses):
        leave_out(label, "a referenced derivation replaces it")
    breathing = [channel.label for channel in usable() if guesses[channel.label].kind == "resp"]
    chin = [channel.label for channel in usable() if guesses[channel.label].system == "chin"]
    for kept, *copies in [*_breathing_sensors(breathing, is_nox(channels)), *_chin_sensor(chin)]:
        for label in copies:
            leave_out(label, f"'{kept}' has the same sensor")
    referential = any(ear_of(channel.label) for channel in channels)
    for first, second, *spare in _electrodes(usable(), guesses, referential):
        result[first.label] = replace(result[first.label], reference=second.label)
        leave_out(second.label, f"it is the reference of '{first.label}'")
        for channel in spare:
            leave_out(channel.label, f"'{first.label}' has the same sensor")
    return result


def _in_a_derivation(labels: list[str], guesses: dict[str, Guess]) -> Iterator[str]:
    """Electrodes that a derivation has too: C3 beside C3-M2, ECG1 beside ECG2-ECG1."""
    sites = {label: derivation(label) for label in labels}
    referenced = {site[0] for site in sites.values() if site and site[1]}
    words = {label: words_of(label) for label in labels}
    for label in labels:
        if site := sites[label]:
            if site[1] is None and site[0] in referenced:
                yield label
        elif guesses[label].kind != "resp":
            pattern = rf"{words[label]} ?[am][12]"
            if re.fullmatch(r"\D+\d", words[label]):
                stem = words[label][:-1]
                pattern += rf"|{words[label]} ({stem})?\d|{stem}\d ({stem})?{words[label][-1]}"
            if any(re.fullmatch(pattern, other) for other in words.values()):
                yield label


def _breathing_sensors(labels: list[str], nox: bool) -> list[list[str]]:
    """The channels of each sensor, with the one to keep in front."""
    sensors: dict[str, list[str]] = {}
    for label in sorted(labels, key=lambda label: bool(_COPY.search(words_of(label)))):
        words = words_of(label)
        sensor = breathing_sensor(label)
        if _FROM_BELTS.search(words):
            sensor = "belts"
        elif nox and words in ("flow", "airflow"):  # computed from the cannula's pressure
            sensor = "pressure"
        elif sensor in ("flow", "effort", None):  # too vague to tell that two are one
            sensor = " ".join(_COPY.sub("", words).split())
        sensors.setdefault(str(sensor), []).append(label)
    if nox and "pressure" in sensors:
        sensors["pressure"].sort(key=lambda label: breathing_sensor(label) != "pressure")
    belt = sensors.get("thorax") or sensors.get("abdomen")
    if belt:
        belt += sensors.pop("belts", [])
    return list(sensors.values())


def _chin_sensor(labels: list[str]) -> list[list[str]]:
    """Derivations among the three electrodes on the chin, with the one to keep in front."""
    nox = sorted(filter(is_nox_chin, labels), key=lambda label: _NOX_CHIN.index(words_of(label)))
    bipolar = r"(emg )?([lrc]chin [lrc](chin)?|(chin|emg) ?[1-3lrz] (chin|emg)? ?[1-3lrz])"
    pairs = nox + [label for label in labels if re.fullmatch(bipolar, words_of(label))]
    single = [label for label in labels if re.fullmatch(r"[lrc] ?chin", words_of(label))]
    return [pairs + single] if pairs else []


def _electrodes(
    channels: list[Channel], guesses: dict[str, Guess], referential: bool
) -> list[list[Channel]]:
    """Electrodes of one sensor that were saved one by one, as ECG L and ECG R.

    Numbered channels, as ECG1 and ECG2, are leads of their own unless the ears were saved one by
    one too.
    """
    sensors: dict[tuple[str, str | None, float, str], list[Channel]] = {}
    for channel in channels:
        match = _ELECTRODE.fullmatch(words_of(channel.label))
        if not match or guesses[channel.label].kind not in ("ecg", "emg"):
            continue
        before, organ, after, number = match.groups()
        side = None
        if organ in ("leg", "at"):
            side = side_of(re.sub(r"\d", "", channel.label))
            single = bool(side and number and referential)
        elif organ == "emg":  # EMG L and EMG R may be the legs
            single = bool(number and referential and not (before or after))
        else:
            single = bool(before or after or (number and referential))
        if single:
            sensors.setdefault((organ, side, channel.rate, channel.unit), []).append(channel)
    return [group for group in sensors.values() if len(group) > 1]
