"""What became of each recording of a cohort: the rows of `recordings.json`.

`refused` says why a night has no part in the cohort's links. That fails the run, unless the night
is `excluded` on purpose, or is `beats_alone`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from tdsflow.core.arrays import runs
from tdsflow.core.artefacts import opened
from tdsflow.core.files import PathLike, labelled
from tdsflow.core.provenance import is_simulated, recall
from tdsflow.errors import InputError, warn
from tdsflow.features.dataset import BEAT_TIMES
from tdsflow.features.taper import check_one_taper, taper_of
from tdsflow.records.slips import doubts, fingerprints
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.scoring.stored import stored_hypnogram
from tdsflow.study.exclusions import Exclusions
from tdsflow.study.sheet import Sample

Row = dict[str, Any]
_RECALLED = ("parameters", "sources", "software", "repairs", "warnings", "scoring")
_NO_LINKS = "beats alone have no links; the target `network` gives their descriptors"


def of_night(table: pd.DataFrame, sample: Sample, origin: xr.Dataset) -> pd.DataFrame:
    """A recording's table as a part of its cohort's."""
    table = table.assign(data="simulated" if is_simulated(origin) else "recorded")
    table = labelled(table, id=sample.id, subject=sample.who, group=sample.group)
    # A covariate such as `stage` must not replace one of our columns, or pass for a p-value.
    ours = {*table.columns, "p", "q"}
    covariates = {
        f"{name} (sheet)" if name in ours else name: value
        for name, value in sample.covariates.items()
    }
    return pd.concat([table, pd.DataFrame(covariates, table.index)], axis=1)


def facts_of_files(features: PathLike, stability: PathLike, result: PathLike) -> Row:
    """All that a recording's artefacts say of it. `result` holds its strengths, or why not."""
    try:
        with opened(result) as own:
            row = facts_of_links(own)
    except InputError as error:
        row = {"refused": str(error)}
    with opened(features, allow_refusal=True) as own:
        row |= facts_of_signals(own)
    with opened(stability, allow_refusal=True) as own:
        return row | facts_of_sleep(own)


def facts_of_signals(features: xr.Dataset) -> Row:
    """The length of a recording and the quality of its nodes. Nothing if it could not be read."""
    if "refused" in features.attrs:
        return {}
    rate, missing = features.attrs["rate"], features["value"].isnull()
    nodes = features["node"].values.tolist()
    gaps = [max((b - a for a, b in runs(own)), default=0) / rate for own in missing.values]
    found = {
        "simulated": is_simulated(features),
        "hours": features.sizes["time"] / rate / 3600,
        "valid_share": (~missing).mean("time").to_pandas().to_dict(),
        "longest_gap": dict(zip(nodes, map(float, gaps), strict=True)),
        "system": features["system"].to_pandas().to_dict(),
        "channel": features["channel"].to_pandas().to_dict(),
        "turned": features["node"].values[features["polarity"].values < 0].tolist(),
        "fingerprints": fingerprints(features),
    }
    if features["channel"].values.tolist() == [BEAT_TIMES]:
        return found | {"refused": _NO_LINKS, "beats_alone": True}
    return found | {"taper": taper_of(features)}


def facts_of_sleep(stability: xr.Dataset) -> Row:
    """The statistics of a recording's sleep, if it has a hypnogram that was read."""
    hypnogram = stored_hypnogram(stability)
    return {"sleep": sleep_statistics(hypnogram) if hypnogram else {}}


def facts_of_links(result: xr.Dataset) -> Row:
    """How a recording's strengths were made."""
    windows = result["n_windows"].max(["source", "target"]).to_pandas().to_dict()
    return {"refused": None, "windows": windows} | {key: recall(result, key) for key in _RECALLED}


def verdict(row: Row, rules: Exclusions) -> Row:
    """What the rules add to a night's row. Only its name excludes a night that was refused."""
    shares = row.get("valid_share", {})
    nodes = rules.of_nodes(row["id"], shares)
    reasons = [named] if (named := rules.named(row["id"])) else []
    if is_used(row):
        reasons += rules.shortfalls(row["hours"], row["sleep"])
        if nodes and len(shares) - len(nodes) < (1 if row.get("beats_alone") else 2):
            reasons.append(f"too few nodes are left without {', '.join(nodes)}")
    if not reasons:
        return {"excluded_nodes": nodes}
    reason = "; ".join(reasons)
    return {"excluded_nodes": nodes, "excluded": True, "refused": reason, "beats_alone": False}


def is_used(row: Mapping[str, Any]) -> bool:
    """Whether a night counts in the cohort, if only with its descriptors."""
    return not row["refused"] or bool(row.get("beats_alone"))


def check_usable(rows: Sequence[Mapping[str, Any]], cohort: str) -> None:
    """Refuse a cohort with nothing left in it, or with recordings that cannot be pooled.

    Warn of what looks like a slip in its sheet.
    """
    if not any(map(is_used, rows)):
        reasons = "".join(f"\n  {row['id']}: {row['refused']}" for row in rows).rstrip(".")
        if any(row.get("excluded") for row in rows):
            cause = f"none of its recordings is left:{reasons}"
            raise InputError(cohort, cause, "Loosen the rules under `exclude`")
        cause = f"none of its recordings could be analysed:{reasons}"
        raise InputError(cohort, cause, "Correct them and run again")
    if cohort != "paper":  # whose recordings are never pooled
        check_one_taper({row["id"]: row["taper"] for row in rows if not row["refused"]}, cohort)
    for text in doubts(list(filter(is_used, rows))):
        warn(cohort, text)
