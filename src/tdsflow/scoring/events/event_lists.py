"""Scored events, such as apnoeas and arousals, which are kept beside the stages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Entry
from tdsflow.scoring.stage_labels import plain_words

# The first match wins: an arousal that follows an apnoea is an arousal.
_KINDS = {
    "artefact": r"arte?i?fa[ck]?t|artefatto|\bbad\b|\bart\b",
    "arousal": r"arous|\brera\b|micro ?(r?eveil|risveglio|despertar)|weckreaktion",
    "hypopnoea": r"\bh?[yi]pop|hypopn|\bhyp\b",
    "apnoea": r"apn[eo]|^[ocm]s?a$",
    "desaturation": r"desat|entsattigung",
    "movement": r"\bp?lms?\b|move|motion|limb|\bleg\b|bewegung|mouvement|movim",
    "snore": r"snor|schnarch|ronfl|russa|ronqui",
}
# What is no stage either, although it can last for whole epochs.
_OTHER = re.compile(
    r"\bli?ght|licht|lumiere|cal(ib|\b)|imped|baseline|record|analys|\b(start|begin|stop|end)\b"
    r"|posi?t|supine|prone|left|right|spindle|k ?complex|\bm?cap\b|[ct]ardi|breath|flow"
    r"|mark|note|comment|montage|video|segment|boundary|pressure"
)
_CLOCK = re.compile(r"\d{1,4}([-:./]\d{1,4}){2,}|\d{1,2}[:h]\d\d")


def kind_of(label: str) -> str:
    """`apnoea`, `hypopnoea`, `arousal`, `movement` and so on, or `other`."""
    words = plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), "other")


def is_event_word(label: str) -> bool:
    """Whether a label is known to be no stage."""
    return kind_of(label) != "other" or bool(_OTHER.search(plain_words(label)))


@dataclass(frozen=True, eq=False)
class Events:
    """The events of one file, in order of time."""

    onsets: Array
    durations: Array
    labels: Array
    name: str
    clock: Clock | None = None  # if they have yet to be aligned by one of their own

    @property
    def kinds(self) -> Array:
        """Of each event."""
        kinds = {label: kind_of(label) for label in set(self.labels.tolist())}
        return np.array([kinds[label] for label in self.labels.tolist()], str)

    def moved(self, shift: float) -> "Events":
        """On the recording's time axis."""
        return replace(self, onsets=self.onsets + shift, clock=None)


def events_of(entries: list[Entry], name: str, clock: Clock | None = None) -> Events:
    """Notes, which have neither a length nor a known kind, are left out: they may name people."""
    kept = [
        e for e in entries if e.label and ((e.duration or 0) > 0 or kind_of(e.label) != "other")
    ]
    kept.sort(key=lambda entry: entry.onset or 0)
    return Events(
        np.array([entry.onset for entry in kept], float),
        np.array([max(entry.duration or 0, 0) for entry in kept], float),
        np.array(
            [_CLOCK.sub("", entry.label.partition("@@")[0]).strip()[:80] for entry in kept], str
        ),
        name,
        clock,
    )


def event_variables(files: Sequence[Events]) -> dict[str, xr.Variable]:
    """The aligned events of some files, as they are stored; one that two files have, once."""
    rows = sorted(
        {
            (round(onset, 3), round(duration, 3), label, kind)
            for own in files
            for onset, duration, label, kind in zip(
                own.onsets, own.durations, own.labels, own.kinds, strict=True
            )
        }
    )
    columns = {
        "event_onset": described("start of a scored event", "s"),
        "event_duration": described("its length", "s"),
        "event_label": described("its name in the file"),
        "event_kind": described("its kind"),
    }
    return {
        name: xr.Variable("scored_event", np.array([row[i] for row in rows]), attributes)
        for i, (name, attributes) in enumerate(columns.items() if rows else ())
    }
