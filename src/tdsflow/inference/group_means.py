"""Group matrices, with intervals over subjects."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import described, is_simulated, provenance, recall
from tdsflow.inference.mean_interval import mean_interval
from tdsflow.inference.pooling import by_subject, loader, shared_axes
from tdsflow.records.record import Record
from tdsflow.timedelay.link_measures import LINK_MEASURES
from tdsflow.timedelay.links import MATRIX, matrix_coordinates, to_matrix, upper
from tdsflow.timedelay.strength import strength_matrices, with_lag_zero


class _Members(NamedTuple):
    """A group's subjects, their strengths by stage and link, and the sum of their verdicts."""

    names: list[str]
    strength: Array
    lagged: Array
    n_windows: Array


def group_strength(
    records: Sequence[Record], load: Callable[[str], xr.Dataset], min_windows: int
) -> xr.Dataset:
    """Each group's mean over subjects, from the nights' strength artefacts.

    Nodes and stages are matched by name. A subject's nights are pooled window by window, and a
    link counts in a stage if the subject has `min_windows` verdicts there.
    """
    nights = {record.id: load(record.id) for record in records}
    stages, nodes = shared_axes(records, loader(nights, LINK_MEASURES["strength"]))
    names = list(dict.fromkeys(name for record in records for name in record.groups))
    groups = []
    for name in names:
        own = [record for record in records if name in record.groups]
        groups.append(_members(own, nights, stages, nodes["node"].values.tolist(), min_windows))

    used: dict[str, object] = {}
    for night in nights.values():
        used |= recall(night, "parameters")
    sizes = [len(group.names) for group in groups]
    subjects = np.concatenate([group.names for group in groups])
    result = xr.concat([_matrices(group) for group in groups], "group")
    result = result.assign_coords(matrix_coordinates(stages, nodes)).assign_coords(
        group=("group", names, described("group")),
        member_subject=("member", subjects, described("subject")),
        member_group=("member", np.repeat(names, sizes), described("group")),
    )
    result["member_strength"] = (
        ("member", "stage", "link"),
        np.concatenate([group.strength for group in groups]),
        described("link strength of each subject of each group", "%"),
    )
    result["member_lagged"] = (
        ("member", "stage", "link"),
        np.concatenate([group.lagged for group in groups]),
        described("each subject's link strength without lag zero", "%"),
    )
    result.attrs = provenance(
        simulated=any(is_simulated(night) for night in nights.values()),
        parameters=used | {"min_windows": min_windows},
    )
    lagged = [to_matrix(mean_of_valid(group.lagged, 0)) for group in groups]
    return with_lag_zero(result, np.array(lagged))


def _members(
    records: list[Record],
    nights: dict[str, xr.Dataset],
    stages: list[str],
    nodes: list[str],
    least: int,
) -> _Members:
    whole = list(
        by_subject(records, loader(nights, LINK_MEASURES["strength"]), stages, nodes, least)
    )
    without = loader(nights, LINK_MEASURES["strength_without_lag_zero"])
    lagged = by_subject(records, without, stages, nodes, least)
    return _Members(
        names=[subject.who for subject in whole],
        strength=np.array([upper(subject.mean.values) for subject in whole]),
        lagged=np.array([upper(subject.mean.values) for subject in lagged]),
        n_windows=np.sum([subject.weight.values for subject in whole], axis=0).astype(np.int32),
    )


def _matrices(group: _Members) -> xr.Dataset:
    counts = (~np.isnan(group.strength)).sum(axis=0, dtype=np.int32)
    most = counts.max(axis=1)
    mean = strength_matrices(mean_of_valid(group.strength, 0), most)
    low, high = mean_interval(group.strength)
    return xr.Dataset(
        {
            "strength": (MATRIX, mean, described("mean link strength over subjects", "%")),
            "strength_low": (MATRIX, to_matrix(low), described("95 % interval, from", "%")),
            "strength_high": (MATRIX, to_matrix(high), described("95 % interval, to", "%")),
            "n_subjects": (MATRIX, to_matrix(counts, most), described("subjects")),
            "n_windows": (MATRIX, group.n_windows, described("verdicts of those subjects")),
        }
    )
