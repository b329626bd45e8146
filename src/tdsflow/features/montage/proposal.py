"""Montages that give the nights of a cohort the same nodes, whatever their labels."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import yaml

from tdsflow.features.montage.assignment import Entry
from tdsflow.features.montage.channel_labels import (
    Guess,
    breathing_sensor,
    derivation,
    ear_of,
    side_of,
    words_of,
)
from tdsflow.features.montage.guessing import BASE_NAMES, SYSTEMS, guess_channels
from tdsflow.recordings.recording import Recording

_HEAD = "# Proposed by `tdsflow scan`. Edit it freely: a later scan leaves an edited file alone.\n"


class Role(NamedTuple):
    """What a channel measures, in words that do not depend on the laboratory."""

    system: str
    kind: str
    detail: str


class Wiring(NamedTuple):
    """The labels that fill a role in one night."""

    channel: str
    reference: str | None


@dataclass
class Layout:
    """The nights that have the same channels."""

    recording: Recording
    have_beats: bool
    guesses: dict[str, Guess]
    roles: dict[Role, Wiring]
    nights: list[int] = field(default_factory=list)


class Proposal(NamedTuple):
    """The text of each montage, and for each night which of them it takes, if any."""

    texts: list[str]
    chosen: dict[int, int]
    nodes: list[str]
    remarks: list[str]


def layouts_of(nights: list[tuple[Recording, bool]]) -> list[Layout]:
    """Recordings, each with whether it has a file of beats, grouped by their channels."""
    layouts: dict[object, Layout] = {}
    for index, (recording, have_beats) in enumerate(nights):
        channels = tuple((c.label, c.rate, c.unit, c.problem) for c in recording.channels)
        if (channels, have_beats) not in layouts:
            guesses = guess_channels(recording, have_beats)
            roles = _roles(recording, guesses)
            layouts[channels, have_beats] = Layout(recording, have_beats, guesses, roles)
        layouts[channels, have_beats].nights.append(index)
    return list(layouts.values())


def propose(layouts: list[Layout]) -> Proposal:
    """One montage, and more with the same names for nights that it would read wrongly."""
    remarks = _join_unreferenced(layouts)
    total = sum(len(layout.nights) for layout in layouts)
    counts = Counter(role for layout in layouts for role in layout.roles for _ in layout.nights)
    kept = _shared(layouts, counts, total)
    groups: list[list[Layout]] = []
    for layout in layouts:
        if not set(kept) & set(layout.roles):
            continue
        group = next((group for group in groups if _agree([*group, layout], kept)), None)
        if group is None:
            groups.append([layout])
        else:
            group.append(layout)
    names = _names(kept)
    texts = []
    for group in groups:
        lines = [_HEAD]
        for role in sorted(counts, key=_order):
            if entry := _entry(group, role, names.get(role, _full_name(role))):
                share = f"  # in {counts[role]} of {total} nights" if counts[role] < total else ""
                lines.append(f"{'' if role in kept else '# '}{_line(entry)}{share}\n")
        texts.append("".join(lines))
    for role in sorted(counts, key=_order):
        if counts[role] < total:
            fate = "optional" if role in kept else "left out"
            remarks.append(f"{_full_name(role)} is in {counts[role]} of {total} nights: {fate}")
    chosen = {i: n for n, group in enumerate(groups) for layout in group for i in layout.nights}
    return Proposal(texts, chosen, [names[role] or "EEG" for role in kept], remarks)


def _roles(recording: Recording, guesses: dict[str, Guess]) -> dict[Role, Wiring]:
    roles: dict[Role, Wiring] = {}
    for label in sorted(guesses, key=str.casefold):
        guess = guesses[label]
        if guess.skipped or guess.kind is None:
            continue
        reference = guess.reference or _opposite_ear(recording, label, guess)
        detail = _detail(label, guess, reference)
        role = Role(guess.system, guess.kind, detail)
        if role in roles and guess.kind == "ecg":  # a further lead shows the same beats
            continue
        number = 1
        while role in roles:
            number += 1
            role = role._replace(detail=f"{detail} {number}".strip())
        roles[role] = Wiring(label, reference)
    return roles


def _opposite_ear(recording: Recording, label: str, guess: Guess) -> str | None:
    """The usual reference of an EEG or EOG electrode that was saved alone."""
    site = derivation(label)
    if guess.kind == "eeg" and site and site[1] is None and site[0][-1].isdecimal():
        ear = "m2" if int(site[0][-1]) % 2 else "m1"
    elif guess.kind == "eog" and words_of(label) in ("e1", "e2", "loc", "roc"):
        ear = "m2" if side_of(label) == "left" else "m1"
    else:
        return None
    own = recording.channel(label)
    alike = [c for c in recording.channels if (c.rate, c.unit) == (own.rate, own.unit)]
    return next((c.label for c in alike if ear_of(c.label) == ear and not c.problem), None)


def _detail(label: str, guess: Guess, reference: str | None) -> str:
    if guess.kind == "eeg":
        site = derivation(label)
        if site is None:  # SHHS writes its second channel as EEG(sec), EEG2 or EEG 2
            return re.sub(r"^eeg ?(sec|2)$", "eeg2", words_of(label)).upper()
        against = ear_of(reference) if reference else site[1]
        if against:
            against = ear_of(against) or against
        return "-".join(part.capitalize() for part in (site[0], against) if part)
    if guess.kind == "resp":
        sensor = breathing_sensor(label)
        return "flow" if sensor == "thermistor" else sensor or ""
    if guess.system in ("eye", "leg", "muscle"):
        return side_of(label) or ""
    return ""


def _join_unreferenced(layouts: list[Layout]) -> list[str]:
    """A bare C3 is taken for the cohort's C3-M2, if that is its only derivation from C3."""
    derived = defaultdict(set)
    for layout in layouts:
        for role in layout.roles:
            if role.kind == "eeg" and "-" in role.detail:
                derived[role._replace(detail=role.detail.partition("-")[0])].add(role)
    remarks = set()
    for layout in layouts:
        for bare in [role for role in layout.roles if len(derived[role]) == 1]:
            (role,) = derived[bare]
            if ear_of(role.detail.partition("-")[2]):
                layout.roles[role] = layout.roles.pop(bare)
                label = layout.roles[role].channel
                remarks.add(f"'{label}' names no reference, and is taken for {role.detail}: check")
    return sorted(remarks)


def _shared(layouts: list[Layout], counts: Counter[Role], total: int) -> list[Role]:
    """The roles of most nights; and for a system that most have in some way, its commonest."""
    kept = [role for role, count in counts.items() if count > total / 2]
    for role, _ in counts.most_common():
        having = sum(
            len(layout.nights)
            for layout in layouts
            if any(other.system == role.system for other in layout.roles)
            or (role.kind == "ecg" and layout.have_beats)
        )
        if having > total / 2 and all(other.system != role.system for other in kept):
            kept.append(role)
    return sorted(kept, key=_order)


def _order(role: Role) -> tuple[int, str, str]:
    return SYSTEMS.index(role.system), role.kind, role.detail


def _full_name(role: Role) -> str:
    base = "Pulse" if role.kind == "ppg" else BASE_NAMES.get(role.system, "")
    return f"{base} {role.detail}".strip()


def _names(roles: list[Role]) -> dict[Role, str]:
    """As short as they can be. A lone EEG has none, so that its nodes are `delta` and so on."""
    short = {role: _full_name(role._replace(detail="")) for role in roles}
    counts = Counter(short.values())
    return {role: name if counts[name] == 1 else _full_name(role) for role, name in short.items()}


def _entry(group: list[Layout], role: Role, name: str = "") -> Entry | None:
    wirings = [layout.roles[role] for layout in group if role in layout.roles]
    if not wirings:
        return None
    channel, *aliases = dict.fromkeys(wiring.channel for wiring in wirings)
    fields = {
        "channel": channel,
        "kind": role.kind,
        "name": name or None,
        "system": role.system if role.kind in ("emg", "raw") else None,
        "aliases": aliases,
        "reference": list(dict.fromkeys(w.reference for w in wirings if w.reference)),
        "optional": len(wirings) < len(group),
    }
    return Entry.parse(fields, "the proposed montage")


def _agree(group: list[Layout], roles: list[Role]) -> bool:
    """Whether one montage finds, in each of these layouts, just the channels that are meant."""
    entries = {role: entry for role in roles if (entry := _entry(group, role))}
    if len({entry.channel for entry in entries.values()}) < len(entries):
        return False
    for role, entry in entries.items():
        for layout in group:
            channel = layout.recording.find(entry.channel, *entry.aliases)
            reference = layout.recording.find(*entry.reference)
            if channel and entry.reference and not reference:
                return False
            found = (
                Wiring(channel.label, reference.label if reference else None) if channel else None
            )
            if found != layout.roles.get(role):
                return False
    return True


def _line(entry: Entry) -> str:
    fields = entry.model_dump(mode="json", exclude_defaults=True, exclude={"channel"})
    text = yaml.safe_dump(
        {entry.channel: fields},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=True,
        width=float("inf"),
    )
    return text.strip()[1:-1]
