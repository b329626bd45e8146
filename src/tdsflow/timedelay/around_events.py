"""One night's link strength inside and outside scored events, and around their onsets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import recall
from tdsflow.parameters import Parameters
from tdsflow.scoring.events.reach import touched, verdict_reach
from tdsflow.scoring.staging import Staging
from tdsflow.timedelay.links import matrix_coordinates
from tdsflow.timedelay.scopes import BETWEEN, WITHIN, scopes
from tdsflow.timedelay.strength import percent_stable

ANY = "any"  # the chosen kinds of event together


@dataclass(frozen=True)
class _Night:
    """A stability artefact as it was before any event was left out."""

    stable: Array
    staging: Staging
    starts: Array
    parameters: Parameters
    scopes: dict[str, Array]

    @classmethod
    def of(cls, stability: xr.Dataset) -> "_Night":
        stages = stability["stage_name"].values.tolist()
        used = recall(stability, "parameters")
        return cls(
            stability.get("stable_with_events", stability["stable"]).values,
            Staging(stability.get("stage_with_events", stability["stage"]).values, stages),
            stability["window"].values,
            Parameters(**{key: used[key] for key in Parameters.model_fields if key in used}),
            scopes(xr.Dataset(coords=matrix_coordinates(stages, stability))),
        )


def has_events(stability: xr.Dataset, kinds: Sequence[str]) -> bool:
    """Whether an event of the kinds is scored within the recording's windows."""
    if "event_kind" not in stability or not (events := _by_kind(stability, kinds)):
        return False
    starts = stability["window"].values
    ends = starts + recall(stability, "parameters")["window"]
    return bool(touched(starts, ends, *events[ANY]).any())


def _by_kind(stability: xr.Dataset, kinds: Sequence[str]) -> dict[str, tuple[Array, Array]]:
    """Onsets and durations: of the kinds together, and of each that the night has."""
    scored = stability["event_kind"].values
    masks = {ANY: np.isin(scored, kinds)} | {kind: scored == kind for kind in kinds}
    onsets, durations = stability["event_onset"].values, stability["event_duration"].values
    return {kind: (onsets[own], durations[own]) for kind, own in masks.items() if own.any()}


def event_strength(stability: xr.Dataset, kinds: Sequence[str]) -> pd.DataFrame:
    """A row for each kind, stage and link, of a night that `has_events`.

    A verdict is inside if an event of the row's kind lies in its own window. It is outside if no
    event of any of the `kinds` lies in any window that it rests on. The others are near.
    """
    night, events = _Night.of(stability), _by_kind(stability, kinds)
    length, members = night.parameters.window, night.staging.members
    free = ~touched(*verdict_reach(night.starts, length, night.parameters), *events[ANY])
    outside, n_outside = percent_stable(night.stable, members & free)
    n_judged = percent_stable(night.stable, members)[1]
    stages, n_links = night.staging.stages, len(night.stable)
    within = night.scopes.get(WITHIN, np.zeros(n_links, bool))
    tables = []
    for kind, own in events.items():
        during = touched(night.starts, night.starts + length, *own)
        inside, n_inside = percent_stable(night.stable, members & during)
        columns = {
            "kind": kind,
            "stage": np.repeat(stages, n_links),
            "source": np.tile(stability["link_source"].values, len(stages)),
            "target": np.tile(stability["link_target"].values, len(stages)),
            "scope": np.tile(np.where(within, WITHIN, BETWEEN), len(stages)),
            "inside": inside.ravel(),
            "outside": outside.ravel(),
            "difference": (inside - outside).ravel(),
            "n_inside": n_inside.ravel(),
            "n_near": (n_judged - n_inside - n_outside).ravel(),
            "n_outside": n_outside.ravel(),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def event_course(stability: xr.Dataset, kinds: Sequence[str], span: float) -> pd.DataFrame:
    """Each scope's mean strength by kind, stage, and seconds from an onset to a window's centre.

    An event has the stage of the window that is centred nearest to its onset, and only windows of
    that stage count for it. `n_windows` counts a window once for each event that it is near to.
    """
    night = _Night.of(stability)
    rows = [
        (kind, *row)
        for kind, (onsets, _) in _by_kind(stability, kinds).items()
        for row in _around(night, onsets, span)
    ]
    return pd.DataFrame(rows, columns=["kind", "stage", "scope", "time", "strength", "n_windows"])


def _around(
    night: _Night, onsets: Array, span: float
) -> Iterator[tuple[str, str, float, float, int]]:
    step, count = night.parameters.step, len(night.starts)
    centres = night.starts + night.parameters.window / 2
    onsets = onsets[(onsets >= centres[0] - step / 2) & (onsets < centres[-1] + step / 2)]
    nearest = np.searchsorted(centres + step / 2, onsets, "right")
    members = night.staging.members
    most = min(int(span / step), count)
    for offset in range(-most, most + 1):
        own = nearest[(nearest + offset >= 0) & (nearest + offset < count)]
        in_stage = members[:, own] & members[:, own + offset]
        strengths, counts = percent_stable(night.stable[:, own + offset], in_stage)
        for stage, strength, judged in zip(night.staging.stages, strengths, counts, strict=True):
            for scope, links in night.scopes.items():
                if judged[links].any():
                    mean = float(mean_of_valid(strength[links]))
                    yield stage, scope, offset * step, mean, int(judged[links].max())
