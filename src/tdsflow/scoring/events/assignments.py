"""The option `event_kinds`, by which users say what kind of event a label is."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator

from tdsflow.errors import InputError, lookup
from tdsflow.parameters import EVENT_KINDS

_SPELLINGS = {"apnea": "apnoea", "hypopnea": "hypopnoea", "artifact": "artefact"}
_PAIR = re.compile(r"\s*([^=]*[^=\s])\s*=\s*(\w+)\s*(?:[,;\n]|$)")  # a label may hold a comma


def label_key(label: object) -> str:
    """Letter case and spacing do not matter, nor what follows NSRR's bar."""
    return " ".join(str(label).partition("|")[0].casefold().split())


def assigned_kinds(given: object, source: object) -> dict[str, str]:
    """From a mapping, or one written as `Unsure=hypopnoea,MJ=movement`, by `label_key`."""
    if given is None:
        return {}
    if isinstance(given, Mapping):
        pairs = list(given.items())
    elif isinstance(given, str) and not _PAIR.sub("", given).strip():
        pairs = _PAIR.findall(given)
    else:
        cause = f"event_kinds '{given}' is malformed"
        raise InputError(source, cause, "Write LABEL=KIND, as in Unsure=hypopnoea,MJ=movement")
    kinds = {kind: kind for kind in EVENT_KINDS}
    found = {}
    for label, kind in pairs:
        name = str(kind).strip().casefold()
        found[label_key(label)] = lookup(kinds, _SPELLINGS.get(name, name), "kind of event", source)
    return found


def _as_text(given: object) -> str | None:
    pairs = assigned_kinds(given, "")
    if unwritable := [label for label in pairs if "=" in label or not label]:
        cause = f"event_kinds cannot take the label '{unwritable[0]}'"
        raise InputError("", cause, "Give a label that is not empty and has no equals sign")
    return ",".join(f"{label}={kind}" for label, kind in pairs.items()) or None


# As a setting it is checked, and kept as text in one spelling.
Assignments = Annotated[
    str | None, BeforeValidator(_as_text, json_schema_input_type=str | dict[str, str] | None)
]
