"""A night's hypnogram inside its stability artefact, for the steps that are about a cohort."""

import json

import numpy as np
import xarray as xr

from tdsflow.scoring.events.event_lists import Events
from tdsflow.scoring.hypnogram import Hypnogram


def with_hypnogram(stability: xr.Dataset, hypnogram: Hypnogram | None) -> xr.Dataset:
    """Add the attribute `hypnogram`: the epoch, and onset, end and stage of each bout.

    A bout goes on only after whole epochs, so that `drop_last_epoch` finds the same last one.
    """
    if hypnogram is None:
        return stability
    bouts: list[tuple[float, float, str]] = []
    columns = hypnogram.onsets.tolist(), hypnogram.ends.tolist(), hypnogram.labels.tolist()
    for onset, end, label in zip(*columns, strict=True):
        goes_on = bouts and bouts[-1][1:] == (onset, label)
        goes_on = goes_on and round((onset - bouts[-1][0]) / hypnogram.epoch, 6).is_integer()
        bouts.append((bouts.pop()[0] if goes_on else onset, end, label))
    content = {"epoch": float(hypnogram.epoch), "bouts": bouts}
    return stability.assign_attrs(hypnogram=json.dumps(content, ensure_ascii=False))


def stored_hypnogram(stability: xr.Dataset) -> Hypnogram | None:
    """On the recording's time axis, and with its events."""
    if "hypnogram" not in stability.attrs:
        return None
    content = json.loads(stability.attrs["hypnogram"])
    onsets, ends, labels = map(np.array, zip(*content["bouts"], strict=True))
    events = []
    if "event_onset" in stability:
        starts, lengths, names, kinds = (
            stability[f"event_{name}"].values for name in ("onset", "duration", "label", "kind")
        )
        events.append(Events(starts, lengths, names.astype(str), kinds.astype(str), "events"))
    return Hypnogram(onsets, ends, labels, epoch=content["epoch"], events=tuple(events))
