"""Features that were made elsewhere: the paper's option 2."""

import os
from typing import TypeAlias

import numpy as np
import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.axes import rate_of
from tdsflow.core.provenance import provenance
from tdsflow.errors import InputError
from tdsflow.features.dataset import Node, assemble
from tdsflow.features.montage.guessing import system_of
from tdsflow.features.node_series import Series
from tdsflow.recordings.recording_reader import Names, RecordingLike, open_recording

FeaturesLike: TypeAlias = xr.Dataset | RecordingLike


def load_features(
    source: FeaturesLike,
    *,
    rate: float | None = None,
    duration: float | None = None,
    labels: Names | None = None,
    time_unit: str | None = None,
    variables: Names | None = None,
) -> xr.Dataset:
    """Take each column or channel as a node, as it is.

    Args:
        source: Anything that `read_recording` takes, a `features.nc`, or a features Dataset.
        rate: Values a second where there is no time column; 1 by default.
        duration: Keep only this many seconds from the start.
        labels: As in `read_recording`.
        time_unit: As in `read_recording`.
        variables: As in `read_recording`.
    """
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".nc"):
        source = read_artefact(source)
    if isinstance(source, xr.DataArray) and source.ndim == 2 and "system" in source.coords:
        source = source.to_dataset(name="value")  # our own values keep their names and rate
    if isinstance(source, xr.Dataset):
        return _from_dataset(source, rate, duration)
    recording = open_recording(source, rate, labels, 1.0, time_unit=time_unit, variables=variables)
    channels = [recording.channel(label).first(duration) for label in recording.labels]
    if len({channel.rate for channel in channels}) > 1:
        remedy = "Finished features need one rate. For raw signals, extract the features"
        raise InputError(recording.name, "its channels have different rates", remedy)
    nodes = [
        Node(c.label, system_of(c.label), c.label, Series(c.read(), "as recorded", c.unit))
        for c in channels
    ]
    grid = np.arange(max(c.n_samples for c in channels)) / channels[0].rate
    return assemble(nodes, grid, 1 / channels[0].rate, recording, parameters={"duration": duration})


def _from_dataset(features: xr.Dataset, rate: float | None, duration: float | None) -> xr.Dataset:
    if "value" not in features or set(features["value"].dims) != {"node", "time"}:
        remedy = "Give the result of extract_features, a features.nc, a DataFrame or a dict"
        raise InputError("features", "the Dataset has no variable value(node, time)", remedy)
    if rate is not None and not np.isclose(rate, rate_of(features)):
        cause = f"its time axis gives {rate_of(features):g} Hz, but the rate given is {rate:g} Hz"
        raise InputError("features", cause, "Leave out the rate")
    if duration is not None:
        features = features.isel(time=slice(round(duration * rate_of(features))))
        features = features.assign_attrs(provenance([features], parameters={"duration": duration}))
    if "system" not in features.coords:
        systems = [system_of(str(name)) for name in features["node"].values]
        features = features.assign_coords(system=("node", systems))
    return features.transpose("node", "time", ...)
