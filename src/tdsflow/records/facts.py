"""What the artefacts of a recording say of it."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import runs
from tdsflow.core.artefacts import opened
from tdsflow.core.files import PathLike, labelled
from tdsflow.core.provenance import is_simulated, recall
from tdsflow.errors import InputError
from tdsflow.features.centring import placement_of
from tdsflow.features.dataset import BEAT_TIMES
from tdsflow.features.taper import taper_of
from tdsflow.records.record import Record
from tdsflow.scoring.events.tally import other_labels
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.scoring.stored import stored_hypnogram

_HEADERS = (".hea", ".vhdr", ".vmrk")  # different recordings may have the same
_NO_LINKS = "beats alone have no links; the target `network` gives their descriptors"


def of_night(table: pd.DataFrame, record: Record, origin: xr.Dataset) -> pd.DataFrame:
    """A recording's table as a part of its cohort's."""
    table = table.assign(data="simulated" if is_simulated(origin) else "recorded")
    table = labelled(table, id=record.id, subject=record.who, group=record.group)
    # A covariate such as `stage` must not replace one of our columns, or pass for a p-value.
    ours = {*table.columns, "p", "q"}
    if "n_stable" in table:
        ours |= {"chance", "excess"}
    covariates = {
        f"{name} (sheet)" if name in ours else name: value
        for name, value in record.covariates.items()
    }
    return pd.concat([table, pd.DataFrame(covariates, table.index)], axis=1)


def with_files(record: Record, features: PathLike, stability: PathLike, result: PathLike) -> Record:
    """With all that its artefacts say of it. `result` holds its strengths, or why it has none."""
    try:
        with opened(result) as own:
            record = with_links(record, own)
    except InputError as error:
        record = replace(record, refused=str(error))
    with opened(features, allow_refusal=True) as own:
        record = with_signals(record, own)
    with opened(stability, allow_refusal=True) as own:
        return with_sleep(record, stored_hypnogram(own))


def with_links(record: Record, result: xr.Dataset) -> Record:
    """With how its strengths were made."""
    return replace(
        record,
        windows=result["n_windows"].max(["source", "target"]).to_pandas().to_dict(),
        parameters=recall(result, "parameters"),
        sources=recall(result, "sources"),
        software=recall(result, "software"),
        repairs=recall(result, "repairs"),
        warnings=recall(result, "warnings"),
        scoring=recall(result, "scoring"),
    )


def with_signals(record: Record, features: xr.Dataset) -> Record:
    """With its length and the quality of its nodes, if it could be read."""
    if "refused" in features.attrs:
        return record
    rate, missing = features.attrs["rate"], features["value"].isnull()
    nodes = features["node"].values.tolist()
    gaps = [max((b - a for a, b in runs(own)), default=0) / rate for own in missing.values]
    record = replace(
        record,
        simulated=is_simulated(features),
        hours=features.sizes["time"] / rate / 3600,
        valid_share=(~missing).mean("time").to_pandas().to_dict(),
        longest_gap=dict(zip(nodes, map(float, gaps), strict=True)),
        system=features["system"].to_pandas().to_dict(),
        channel=features["channel"].to_pandas().to_dict(),
        turned=features["node"].values[features["polarity"].values < 0].tolist(),
        fingerprints=_fingerprints(features),
    )
    if features["channel"].values.tolist() == [BEAT_TIMES]:
        return replace(record, refused=_NO_LINKS, beats_alone=True)
    return replace(record, taper=taper_of(features), placement=placement_of(features))


def with_sleep(record: Record, hypnogram: Hypnogram | None) -> Record:
    """With the statistics of its sleep, if it has a hypnogram."""
    if hypnogram is None:
        return replace(record, sleep={}, other_events={})
    others = other_labels(hypnogram.events)
    return replace(record, sleep=sleep_statistics(hypnogram), other_events=others)


def _fingerprints(features: xr.Dataset) -> list[str]:
    """The SHA-256 of a recording's file of signals, and that of its features.

    The first finds a copy under another montage, and the second one whose header was edited.
    """
    sources = recall(features, "sources")  # the recording's files come first
    files = [own for name, own in sources.items() if Path(name).suffix.lower() not in _HEADERS]
    values = np.ascontiguousarray(features["value"].values)
    return [*files[:1], hashlib.sha256(values.tobytes()).hexdigest()]
