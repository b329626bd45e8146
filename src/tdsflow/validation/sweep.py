"""TDS under every combination of its own choices."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.errors import InputError
from tdsflow.features.taper import UNKNOWN, taper_of, under_taper
from tdsflow.parameters import Parameters
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import Staging, assign_stages
from tdsflow.significance.crossing import Crossing, margin_of, rotations
from tdsflow.timedelay.delays import compute_delays, series_of
from tdsflow.timedelay.links import MATRIX, link_pairs, matrix_coordinates, to_matrix
from tdsflow.timedelay.stability import check_verdicts_possible, verdicts
from tdsflow.timedelay.strength import percent_stable, strength_matrices

Choices = Mapping[str, Sequence[object]]
CHANCE_BINS = np.arange(1001) / 10  # percent
_CHANCE_LINKS = 100  # in each stage, for the level of chance
_MOST_ROTATIONS = 8


def variants(choices: Choices) -> list[dict[str, object]]:
    """Every combination, in a fixed order."""
    return [dict(zip(choices, own, strict=True)) for own in itertools.product(*choices.values())]


def sweep(
    features: xr.Dataset, hypnogram: Hypnogram | None, base: Parameters, choices: Choices
) -> xr.Dataset:
    """`strength` and `n_windows` by variant, and how its links spread by chance.

    Variants that have the same delays share them. Finished features are taken to have the taper of
    `base`, and variants with another one are NaN.
    """
    settings = [Parameters.parse(dict(base) | own, "compare.sweep") for own in variants(choices)]
    sharing: dict[str, list[int]] = {}
    for index, own in enumerate(settings):
        sharing.setdefault(f"{own.taper} {own.used_by('delays')}", []).append(index)
    as_given = "taper" not in choices or taper_of(features) == UNKNOWN

    results: dict[int, _Variant] = {}
    for indices in sharing.values():
        taper = settings[indices[0]].taper
        tapered = features if as_given and taper == base.taper else under_taper(features, taper)
        if tapered is not None:
            found = _with_same_delays(_as_power(tapered), hypnogram, [settings[i] for i in indices])
            results |= dict(zip(indices, found, strict=True))
    if not results:
        cause = "its features were not made with any taper of compare.sweep"
        raise InputError(source_name(features), cause, "Give raw signals, or sweep both tapers")
    joined = _joined(results, len(settings), features)
    labels = [json.dumps(variant) for variant in variants(choices)]
    joined["variant"] = ("variant", labels, described("choices"))
    used = {"sweep": dict(choices)} | base.used_by("delays", "stability")
    return joined.assign_attrs(
        provenance([features], recording=source_name(features), parameters=used)
    )


class _Variant(NamedTuple):
    staging: Staging
    strength: Array  # by stage and link
    counts: Array
    by_chance: Array  # a histogram in `CHANCE_BINS`


def _with_same_delays(
    features: xr.Dataset, hypnogram: Hypnogram | None, settings: list[Parameters]
) -> Iterator[_Variant]:
    """For chance, the targets are rotated within each stage, among the windows that have data."""
    first = settings[0]
    dataset = compute_delays(features, settings[0], 1)
    series = series_of(features, first)
    delays = dataset["delay"].values
    starts = dataset["window"].values
    stagings: dict[tuple[object, ...], Staging] = {}
    for own in settings:
        check_verdicts_possible(dataset, own)
        if _staging_key(own) not in stagings:
            stagings[_staging_key(own)] = assign_stages(hypnogram, dataset, starts, own.window, own)

    judged = np.flatnonzero((verdicts(delays, first) >= 0).any(axis=0))
    count = min(_MOST_ROTATIONS, math.ceil(_CHANCE_LINKS / len(delays)))
    partners = judged[rotations(stagings[_staging_key(first)].labels[judged], count + 1)[1:]]
    margin = max(map(margin_of, settings))
    crossing = Crossing.around(np.tile(judged, count), partners.ravel(), margin)
    crossed = crossing.delays(series, series, link_pairs(features.sizes["node"]), first)
    apart = np.abs(starts[partners] - starts[judged]) >= 2 * first.window

    for own in settings:
        staging = stagings[_staging_key(own)]
        members = staging.members
        parted = np.where(apart.ravel(), crossing.verdicts(crossed, own), np.nan)
        scored = (members[1:] if len(members) > 1 else members)[:, judged]
        chance, counts = percent_stable(parted.reshape(len(delays) * count, -1), scored)
        enough = counts >= own.least_verdicts
        histogram = np.histogram(chance[enough], CHANCE_BINS)[0]
        strength, n_windows = percent_stable(verdicts(delays, own), members)
        yield _Variant(staging, strength, n_windows, histogram)


def _staging_key(parameters: Parameters) -> tuple[object, ...]:
    if parameters.leave_out_events:  # which windows go depends on how far a verdict reaches
        return (str(parameters.used_by("stability")),)
    return parameters.stages, parameters.drop_transitions, parameters.drop_last_epoch


def _joined(results: dict[int, _Variant], count: int, features: xr.Dataset) -> xr.Dataset:
    """All variants on all the stages that any of them has."""
    stages = list(dict.fromkeys(s for own in results.values() for s in own.staging.stages))
    shape = count, len(stages), features.sizes["node"], features.sizes["node"]
    strength = np.full(shape, np.nan)
    windows = np.zeros(shape, np.int32)
    by_chance = np.zeros((count, len(CHANCE_BINS) - 1), np.int32)
    for index, own in results.items():
        rows = [stages.index(stage) for stage in own.staging.stages]
        sizes = own.staging.members.sum(axis=1)
        strength[index, rows] = strength_matrices(own.strength, sizes)
        windows[index, rows] = to_matrix(own.counts, sizes)
        by_chance[index] = own.by_chance
    dims = ("variant", *MATRIX)
    return xr.Dataset(
        {
            "strength": (dims, strength, described("link strength", "%")),
            "n_windows": (dims, windows, described("windows with a verdict")),
            "null_count": (("variant", "null_bin"), by_chance, described("links by chance")),
        },
        matrix_coordinates(stages, features)
        | {"null_bin": ("null_bin", CHANCE_BINS[:-1], described("bin's lower edge", "%"))},
    )


def _as_power(features: xr.Dataset) -> xr.Dataset:
    """Undo a root. Finished features of the brain are taken for powers, unless they go negative."""
    values = features["value"].values.copy()
    quantity = features["quantity"].values
    values[quantity == "band amplitude"] **= 2
    finished = (features["system"].values == "brain") & ~(values < 0).any(axis=1)
    power = (quantity == "band amplitude") | (finished & (quantity == "as recorded"))
    return features.assign(value=features["value"].copy(data=values)).assign_coords(
        quantity=("node", np.where(power, "band power", quantity))
    )
