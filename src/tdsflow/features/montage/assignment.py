"""The montage: which channels become which nodes."""

import os
from collections.abc import Mapping
from typing import Literal, Self

import yaml
from pydantic import Field, model_validator

from tdsflow.core.files import PathLike
from tdsflow.core.schema import Closed
from tdsflow.errors import InputError, suggest
from tdsflow.features.cardiac import ecg_shape, ppg_shape
from tdsflow.features.windowed import AMPLITUDES
from tdsflow.parameters import Band, Bands
from tdsflow.text.yaml_file import read_yaml

_OWN_KEYS = {
    "bands": ["eeg"],
    "band": ["envelope"],
    "ecg": ["ptt", "ptt_foot"],
    "measures": ["ecg_shape", "ppg_shape", "amplitude"],
    "seconds": ["trend"],
}
MEASURES: dict[str, list[str]] = {  # the first of each kind is its default
    "ecg_shape": list(ecg_shape.MEASURES),
    "ppg_shape": list(ppg_shape.MEASURES),
    "amplitude": list(AMPLITUDES),
}
System = Literal["heart", "respiration", "chin", "leg", "muscle", "eye", "brain", "other"]


class Entry(Closed):
    """What to make of one channel."""

    channel: str
    """Its label, which in a file is the entry's key."""
    kind: str
    """An entry of `tdsflow.features.kinds.KINDS`."""
    name: str | None = Field(None, min_length=1)
    """The node's name. For bands and measures, what is added to the name of each."""
    system: System | None = None
    """The organ system, where the kind and the name do not tell."""
    aliases: tuple[str, ...] = ()
    """Other labels of the same channel, tried in order."""
    reference: tuple[str, ...] = ()
    """A channel to subtract, or its possible labels."""
    optional: bool = False
    """Go on, with a warning, if a recording does not have the channel."""
    bands: Bands | None = None
    """For `eeg`: bands in place of the parameter `bands`."""
    band: Band | None = None
    """For `envelope`: the band to filter to first."""
    ecg: tuple[str, ...] = ()
    """For `ptt` and `ptt_foot`: the ECG channel, or its possible labels."""
    measures: tuple[str, ...] = ()
    """For `ecg_shape`, `ppg_shape` and `amplitude`: what to measure, each as a node."""
    seconds: float | None = Field(None, gt=0, allow_inf_nan=False)
    """For `trend`: the span over which the slope is fitted; 10 s if it is not given."""

    @model_validator(mode="after")
    def _keys_fit_kind(self) -> Self:
        for key, kinds in _OWN_KEYS.items():
            if getattr(self, key) and self.kind not in kinds:
                cause = f"'{key}' belongs to the kind {' or '.join(kinds)}"
                raise InputError("", cause, "Remove it")
        for name in self.measures:
            if name not in MEASURES[self.kind]:
                cause = f"the kind {self.kind} has no measure '{name}'"
                raise InputError("", cause, suggest(name, MEASURES[self.kind]))
            if self.measures.count(name) > 1:
                raise InputError("", f"the measure '{name}' is named twice", "Remove one")
        return self

    @property
    def chosen_measures(self) -> tuple[str, ...]:
        """The measures that were named, or else the default of the kind, if it has any."""
        return self.measures or tuple(MEASURES.get(self.kind, [])[:1])


Montage = tuple[Entry, ...]
MontageLike = PathLike | Mapping[str, object]


def load_montage(montage: MontageLike, kinds: Mapping[str, object]) -> Montage:
    """Validate a YAML file or a mapping from channel to a kind, an entry, or a list of those."""
    source: object = "montage"
    content: object = montage
    if isinstance(montage, str | os.PathLike):
        source = montage
        content = read_yaml(montage)
    if not isinstance(content, Mapping) or not content:
        raise InputError(source, "it names no channels", "Write lines such as 'C3-A2: eeg'")
    entries = []
    for channel, value in content.items():
        where = f"{source}, channel '{channel}'"
        for item in value if isinstance(value, list) and value else [value]:
            fields = dict(item) if isinstance(item, Mapping) else {"kind": item}
            kind = str(fields.get("kind") or "").casefold()
            if kind not in kinds:
                cause = f"its kind '{fields['kind']}' is unknown" if kind else "it has no kind"
                raise InputError(where, cause, suggest(kind, kinds))
            for key in ("aliases", "reference", "ecg", "measures"):
                if isinstance(fields.get(key), str):
                    fields[key] = [fields[key]]
            entries.append(Entry.parse(fields | {"channel": channel, "kind": kind}, where))
    return tuple(entries)


def montage_text(montage: Montage) -> str:
    """YAML that `load_montage` reads back."""
    content: dict[str, list[dict[str, object]]] = {}
    for entry in montage:
        fields = entry.model_dump(mode="json", exclude_defaults=True, exclude={"channel"})
        content.setdefault(entry.channel, []).append(fields)
    short = {channel: items[0] if len(items) == 1 else items for channel, items in content.items()}
    body = yaml.safe_dump(short, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return (
        "# Channel label: what to make of it. Edit this file and give it as the montage.\n" + body
    )
