"""Whether a stage is long enough for its link strengths to tell subjects apart."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import recall
from tdsflow.inference.repeatability import icc_bounds, stepped_up
from tdsflow.network.intraclass import icc
from tdsflow.parameters import Parameters
from tdsflow.records.record import Record
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.strength import staging_of

WANTED = 0.7
LEAST_SUBJECTS = 5


class _Row(NamedTuple):
    stage: str
    source_system: str
    target_system: str
    n_subjects: int
    n_links: int
    half_minutes: float = np.nan
    icc: float = np.nan
    low: float = np.nan
    high: float = np.nan
    link_icc: float = np.nan
    minutes: float = np.nan
    reliability: float = np.nan
    minutes_needed: float = np.nan
    minutes_needed_low: float = np.nan
    minutes_needed_high: float = np.nan
    note: str = ""


def split_half_reliability(
    group: xr.Dataset, records: Sequence[Record], load: Callable[[str], xr.Dataset]
) -> pd.DataFrame:
    """ICC(3,1) over subjects between the early and late half of each stage, by pair of systems.

    `group` is the records' `group_strength`, and `load` gives a night's stability artefact. A
    subject's early halves are pooled, and so are the late ones. See `docs/reliability.md`.
    """
    used = recall(group, "parameters")
    stages, nodes = group["stage"].values.tolist(), group["source"].values.tolist()
    subjects: dict[str, Array] = {}
    for record in records:
        stability = load(record.id)
        parameters = Parameters(**recall(stability, "parameters"))
        night = _counts(stability, stages, nodes, _independent_from(parameters))
        subjects[record.who] = subjects.get(record.who, 0) + night
    early, early_hits, late, late_hits, whole = np.stack(list(subjects.values()), axis=2)

    enough = (whole >= used["min_windows"]) & (np.fmin(early, late) >= parameters.stability_window)
    windows = np.where(enough, [early, late, whole], np.nan)
    shares = np.array([early_hits, late_hits]) / windows[:2]
    minutes = windows * parameters.step / 60
    systems = np.sort(group["system"].values.astype(str)[link_pairs(len(nodes))], axis=1)
    rows = []
    for index, stage in enumerate(stages):
        for pair in np.unique(systems, axis=0).tolist():
            links = (systems == pair).all(axis=1) & enough[index].any(axis=0)
            if links.any():
                own = shares[:, index][..., links], minutes[:, index][..., links]
                rows.append(_row(stage, pair, *own))
    return pd.DataFrame(rows, columns=_Row._fields)


def halves(usable: Array, apart: int) -> tuple[Array, Array]:
    """The early and the late windows of a mask, which lie at least `apart` windows apart."""
    windows = np.flatnonzero(usable)
    early, late = np.array_split(windows, 2)
    while len(early) and len(late) and late[0] - early[-1] < apart:
        if len(early) > len(late):
            early = early[:-1]
        else:
            late = late[1:]
    return early, late


def _independent_from(parameters: Parameters) -> int:
    """Verdicts this many windows apart rest on no common sample."""
    return 2 * (parameters.stability_window - 1) + math.ceil(parameters.window / parameters.step)


def _counts(stability: xr.Dataset, stages: list[str], nodes: list[str], apart: int) -> Array:
    """By stage and link of `nodes`: each half's verdicts and stable ones, then all verdicts."""
    sources, targets = link_pairs(len(nodes)).T
    numbers = np.zeros((len(nodes), len(nodes)), int)
    numbers[sources, targets] = numbers[targets, sources] = np.arange(len(sources))
    places = pd.Index(nodes).get_indexer(stability["node"].values)
    links = numbers[*places[link_pairs(len(places))].T]

    verdicts, staging = stability["stable"].values, staging_of(stability)
    judged, stable = verdicts >= 0, verdicts == 1
    counts = np.zeros((5, len(stages), len(sources)), np.int32)
    for stage, members in zip(staging.stages, staging.members, strict=True):
        early, late = halves(members & judged.any(axis=0), apart)
        parts = judged[:, early], stable[:, early], judged[:, late], stable[:, late]
        counts[:, stages.index(stage), links] = [
            part.sum(axis=1) for part in (*parts, judged[:, members])
        ]
    return counts


def _row(stage: str, pair: list[str], shares: Array, minutes: Array) -> _Row:
    """Both arrays are by part, subject and link. `minutes` has the whole stage as a third part."""
    # A subject who lacks a strong link would otherwise be low in both halves.
    means = mean_of_valid(shares - mean_of_valid(shares, 1)[:, None]).T
    means = means[~np.isnan(means).any(axis=1)].round(12)
    row = _Row(stage, pair[0], pair[1], len(means), shares.shape[2])
    if len(means) < LEAST_SUBJECTS:
        return row._replace(note=f"fewer than {LEAST_SUBJECTS} subjects")
    # Noise falls as 1 / minutes, so the harmonic mean is the length that the ICC belongs to.
    half, whole = 1 / np.nanmean(1 / minutes[:2]), 1 / np.nanmean(1 / minutes[2])
    row = row._replace(half_minutes=half, minutes=whole)
    value = icc(means)[0]
    if np.isnan(value):
        return row._replace(note="all subjects have the same strength")
    low, high = icc_bounds(means)
    by_link = pd.Series([icc(link)[0] for link in shares.T]).dropna()
    return row._replace(
        icc=value,
        low=low,
        high=high,
        link_icc=by_link.median(),
        reliability=stepped_up(max(value, 0), whole / half),
        minutes_needed=_needed(value, half),
        minutes_needed_low=_needed(high, half),
        minutes_needed_high=_needed(low, half),
        note="" if low > 0 else "the interval includes 0, so no length may be enough",
    )


def _needed(value: float, minutes: float) -> float:
    """The length at which an ICC would be `WANTED`, by Spearman and Brown. None does it from 0."""
    return minutes * WANTED / (1 - WANTED) * (1 - value) / value if value > 0 else np.nan
