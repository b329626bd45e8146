"""Which entries of a file are stages, and which are events. What might be a stage counts as one.

An unknown label that is kept here is then refused by name, and so never dropped silently.
"""

import re
from collections.abc import Mapping

import numpy as np

from tdsflow.scoring.entries import Entry, Scoring
from tdsflow.scoring.events.vocabularies import is_understood, kind_of
from tdsflow.scoring.stage_labels import (
    ARTEFACT,
    EVENT,
    NREM,
    SLEEP_STAGES,
    UNSCORED,
    is_code,
    is_known,
    plain_words,
    stage_or_label,
)

_USUAL_EPOCH = 30.0
_JITTER = 0.1  # s
_LIKE_A_STAGE = re.compile(r"(sleep.?)?sta[gd]|(sleep.)?(mt|movement.time)$", re.I)
# A fragment cannot tell an event's kind, but it shows that a label which lasts for whole epochs
# is no stage.
_NO_STAGE = re.compile(
    r"arte?i?fa[ck]?t|arous|pop[n ]|apn[eo]|desat|move|motion|limb|\bleg\b|bewegung|mouvement|movim"
    r"|snor|schnarch|ronfl|russa|ronqui|unsure"
    r"|\bli?ght|licht|lumiere|cal(ib|\b)|imped|baseline|record|analys|\b(start|begin|stop|end)\b"
    r"|posi?t|supine|prone|left|right|spindle|k ?complex|\bm?cap\b|[ct]ardi|breath|flow"
    r"|mark|note|comment|montage|video|segment|boundary|pressure"
)


def stages_and_events(
    scoring: Scoring, coding: Mapping[str, str], epoch: float | None
) -> tuple[list[Entry], list[Entry]]:
    """Each in the order of the file."""
    entries = scoring.entries
    if not entries or entries[0].onset is None:
        return entries, scoring.events
    names = {label: stage_or_label(label, coding) for label in {entry.label for entry in entries}}
    certain = {
        label
        for label, name in names.items()
        if name != EVENT
        and (is_code(label) or (is_known(label, coding) and name not in (UNSCORED, ARTEFACT)))
    }
    if {names[label] for label in certain} - {NREM}:
        several = len(set(names.values()) & set(SLEEP_STAGES)) > 1 or scoring.sleep_only
        known = _Stages([entry for entry in entries if entry.label in certain], epoch)
        staged = [
            e.label in certain or known.admit(e, names[e.label], scoring.mixed, several)
            for e in entries
        ]
    else:
        staged = _conditions(scoring, names)
    stages = [entry for entry, is_stage in zip(entries, staged, strict=True) if is_stage]
    events = [entry for entry, is_stage in zip(entries, staged, strict=True) if not is_stage]
    return stages, scoring.events + events


def _is_no_stage(label: str) -> bool:
    return is_understood(label) or bool(_NO_STAGE.search(plain_words(label)))


def _conditions(scoring: Scoring, names: Mapping[str, str]) -> list[bool]:
    """Without a sleep stage the labels are an experiment's, unless they are a night's events."""
    kinds = {kind_of(label) for label in names}
    if scoring.sleep_only or kinds & {"apnoea", "hypopnoea", "desaturation"}:
        return [False] * len(scoring.entries)
    return [
        names[entry.label] != EVENT and (bool(entry.duration) or not scoring.mixed)
        for entry in scoring.entries
    ]


class _Stages:
    """The entries that are stages for certain, against which the others are judged."""

    def __init__(self, entries: list[Entry], epoch: float | None) -> None:
        entries = sorted(entries, key=lambda entry: entry.onset or 0)
        self._onsets = np.array([entry.onset for entry in entries], float)
        durations = np.array([entry.duration or 0 for entry in entries])
        self._ends = np.maximum.accumulate(self._onsets + durations)
        self._have_lengths = np.mean(durations > 0) > 0.5
        lengths = durations if self._have_lengths else np.diff(self._onsets)
        lengths = lengths[lengths > _JITTER]
        self._epoch = epoch or min(
            float(np.median(lengths)) if len(lengths) else np.inf, _USUAL_EPOCH
        )
        self._have_a_grid = all(map(self._is_whole, self._onsets - self._onsets[0]))

    def _is_whole(self, seconds: float) -> bool:
        return abs(seconds - round(seconds / self._epoch) * self._epoch) <= _JITTER

    def admit(self, entry: Entry, name: str, mixed: bool, several_stages: bool) -> bool:
        """Whether an entry, whose label means `name`, is or might be a stage."""
        onset, duration = entry.onset or 0, entry.duration or 0
        if name == EVENT or self._covers(onset, duration):
            return False
        if name == UNSCORED or _LIKE_A_STAGE.match(entry.label):
            return bool(entry.label.strip()) or not mixed or duration > 0
        if name != ARTEFACT and _is_no_stage(entry.label):
            return False
        on_grid = self._is_whole(onset - self._onsets[0])
        if self._have_lengths:
            abuts = bool((np.abs(self._ends - onset) <= _JITTER).any())
            like_epochs = (on_grid and self._is_whole(duration)) or (abuts and name != ARTEFACT)
            return duration > 0 and (like_epochs or not (several_stages or name == ARTEFACT))
        if duration > 0:  # only the stages lack a length, so this ends none
            return False
        if name != ARTEFACT:
            return on_grid or not mixed
        if not mixed:
            return on_grid or not self._have_a_grid
        # Among annotations, an epoch of movement is one after which the stage is given anew.
        following = self._onsets[self._onsets > onset]
        return on_grid and len(following) > 0 and following[0] <= onset + self._epoch + _JITTER

    def _covers(self, onset: float, duration: float) -> bool:
        """Whether a stage starts with an entry, or has more than an edge in common with it."""
        margin = min(1.0, duration / 2)
        before = np.searchsorted(self._onsets, onset + max(duration - margin, _JITTER)) - 1
        if before < 0:
            return False
        return bool(
            self._ends[before] > onset + margin + 1e-6
            or abs(self._onsets[before] - onset) <= _JITTER
        )
