"""Signs that a cohort's sheet has a slip, which show once its recordings are read."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tdsflow.core.provenance import recall
from tdsflow.inference.models.changes import changes_of
from tdsflow.records.repeats import shared_recordings
from tdsflow.text.typed_labels import some

_HEADERS = (".hea", ".vhdr", ".vmrk")  # different recordings may have the same


def fingerprints(features: xr.Dataset) -> list[str]:
    """The SHA-256 of a recording's file of signals, and that of its features.

    The first finds a copy under another montage, and the second one whose header was edited.
    """
    sources = recall(features, "sources")  # the recording's files come first
    files = [own for name, own in sources.items() if Path(name).suffix.lower() not in _HEADERS]
    values = np.ascontiguousarray(features["value"].values)
    return [*files[:1], hashlib.sha256(values.tobytes()).hexdigest()]


def doubts(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """A sentence for each. `rows` are those of `recordings.json` that count in the cohort."""
    who = {row["id"]: row.get("subject") or row["id"] for row in rows}
    found = shared_recordings({row["id"]: row.get("fingerprints", ()) for row in rows}, who)
    if grouped := [row for row in rows if row.get("group")]:
        groups, subjects = [row["group"] for row in grouped], [who[row["id"]] for row in grouped]
        if (changes := changes_of("group", groups, subjects)).is_stray:
            found.append(
                f"the {changes}, who count in each of their groups. Check those rows of the sheet"
            )
        if without := [row["id"] for row in rows if not row.get("group")]:
            found.append(
                f"the group of {some(without)} is missing. Such a night counts among everyone, "
                "but in no group and in no model that has the group"
            )
    return found
