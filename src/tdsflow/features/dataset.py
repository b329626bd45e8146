"""The features Dataset: `value(node, time)`, with what is known of each node."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance
from tdsflow.errors import InputError, warn
from tdsflow.features.edge_peaks import peak_warnings
from tdsflow.features.rates import valid_intervals
from tdsflow.features.taper import OTHER_TAPER
from tdsflow.parameters import Parameters

if TYPE_CHECKING:  # the later stages import this module, and need none of the kinds of nodes
    from tdsflow.features.node_series import Series
    from tdsflow.recordings.recording import Recording

BEAT_TIMES = "beat times"  # in place of the channel of a heart rate that has none
POOR = 0.8  # a node with a smaller valid share gets a warning


@dataclass(frozen=True)
class Node:
    """A named series."""

    name: str
    system: str
    channel: str
    series: Series


def assemble(
    nodes: Sequence[Node],
    grid: Array,
    step: float,
    recording: Recording,
    *,
    warnings: Sequence[str] = (),
    **attributes: str | Mapping[str, object],
) -> xr.Dataset:
    """Stack nodes on one time axis. A node that ends early is missing from there on."""
    names = [node.name for node in nodes]
    check_names(names, recording)
    values = _stacked([node.series.values for node in nodes], len(grid))
    valid = np.isfinite(values).mean(axis=1)
    peaks = [(node.channel, node.series.edge_peak) for node in nodes if node.series.edge_peak]
    notes = [warn(recording.name, t) for t in _shortfalls(nodes, valid) + peak_warnings(peaks)]

    def on_node(items: list[str] | list[int], long_name: str) -> tuple[str, Array, dict[str, str]]:
        return "node", np.array(items), described(long_name)

    features = xr.Dataset(
        {
            "value": (("node", "time"), values, described("feature value", "see unit")),
            "valid_share": ("node", valid, described("share of values that are valid")),
            "polarity": on_node([n.series.polarity for n in nodes], "ECG: -1 if turned, else 1"),
        },
        {
            "node": on_node(names, "node"),
            "time": ("time", grid + recording.origin, described("time from the start", "s")),
            "system": on_node([n.system for n in nodes], "organ system"),
            "channel": on_node([n.channel for n in nodes], "source channel"),
            "quantity": on_node([n.series.quantity for n in nodes], "what the node measures"),
            "band": on_node([n.series.band for n in nodes], "EEG band"),
            "unit": on_node([n.series.unit or "a.u." for n in nodes], "unit of the node's values"),
        },
        provenance(
            (),
            simulated=recording.simulated,
            recording=PurePath(recording.name).name,
            rate=1 / step,
            repairs=list(recording.repairs),
            warnings=[*warnings, *notes],
            **attributes,
        ),
    )
    others = [node.series.other_taper for node in nodes]
    if any(other is not None for other in others):
        attrs = described("band power under the other taper", "see unit")
        features[OTHER_TAPER] = (("node", "time"), _stacked(others, len(grid)), attrs)
    # For the next step in the same process. Neither a clock nor a path is ever stored.
    features.encoding |= {
        "start": recording.start,
        "crop": recording.crop,
        "files": recording.files,
    }
    return _with_beats(features, nodes, recording.origin)


def outline_of(
    n_nodes: int, grid: Array, recording: Recording, parameters: Parameters
) -> xr.Dataset:
    """The axes and attributes that the features will have, with no values and no names of nodes."""
    outline = xr.Dataset(
        coords={"node": np.arange(n_nodes), "time": grid + recording.origin},
        attrs=provenance(
            recording=PurePath(recording.name).name,
            rate=1 / parameters.feature_step,
            parameters=parameters.used_by("features"),
        ),
    )
    outline.encoding |= {"start": recording.start, "crop": recording.crop}
    return outline


def check_names(names: Sequence[str], recording: Recording) -> None:
    """Refuse two nodes of one name."""
    if repeated := [name for name in names if names.count(name) > 1]:
        cause = f"two nodes are called '{repeated[0]}'"
        raise InputError(recording.name, cause, "Give each a name of its own in the montage")


def _stacked(series: Sequence[Array | None], length: int) -> Array:
    values = np.full((len(series), length), np.nan)
    for row, own in zip(values, series, strict=True):
        if own is not None:
            row[: len(own)] = own[:length]
    return values


def _shortfalls(nodes: Sequence[Node], shares: Array) -> list[str]:
    """One text for all nodes that fall short alike. `doubts` tells of those with bad beats."""
    alike: dict[str, list[str]] = {}
    for node, share in zip(nodes, shares, strict=True):
        if share < POOR and not (node.series.unreliable or node.series.doubt):
            alike.setdefault(f"{share:.0%}" if share else "", []).append(node.name)
    texts = []
    for percent, names in alike.items():
        single = len(names) == 1
        if percent:
            fault = f"{'is' if single else 'are'} valid for only {percent} of the time"
        elif single:
            fault = (
                "has no valid values (its channel is dead, noisy or missing), "
                "so its links are missing"
            )
        else:
            fault = (
                "have no valid values (their channels are dead, noisy or missing), "
                "so their links are missing"
            )
        listed = ", ".join(f"'{name}'" for name in names)
        texts.append(f"{'node' if single else 'nodes'} {listed} {fault}")
    return texts


def _with_beats(features: xr.Dataset, nodes: Sequence[Node], origin: float) -> xr.Dataset:
    """Keep the first heart rate's beats: variability needs the intervals themselves."""
    found = next((node.series.events for node in nodes if node.series.events), None)
    if found is not None and len(found.times) > 1:
        intervals = np.append(np.nan, valid_intervals(found, None))
        features["beat_time"] = ("beat", found.times + origin, described("time of a beat", "s"))
        features["beat_interval"] = ("beat", intervals, described("interval that it closes", "s"))
    return features


def as_amplitude(features: xr.Dataset) -> xr.Dataset:
    """Take the root of band powers. Other nodes, and roots already taken, stay as they are."""
    if "quantity" not in features.coords:
        return features
    power = features["quantity"].values == "band power"
    rooted = {name: features[name].copy() for name in ("value", OTHER_TAPER) if name in features}
    for variable in rooted.values():
        variable.values[power] = np.sqrt(variable.values[power])
    units = features["unit"].values
    relabelled = {
        "quantity": np.where(power, "band amplitude", features["quantity"].values),
        "unit": np.where(power, np.char.rstrip(units.astype(str), "²"), units),
    }
    return features.assign(rooted).assign_coords(
        {name: features[name].copy(data=data) for name, data in relabelled.items()}
    )
