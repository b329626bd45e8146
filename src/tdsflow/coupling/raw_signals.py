"""Raw channels on one time axis, for the estimators that take signals."""

import os
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_SIGNAL_SAMPLES, check_limit
from tdsflow.core.threads import map_threads
from tdsflow.errors import InputError, lookup
from tdsflow.features.dataset import Node, assemble
from tdsflow.features.finished import FeaturesLike, load_features
from tdsflow.features.masks import assess, masked
from tdsflow.features.montage.guessing import system_of
from tdsflow.features.node_series import Series
from tdsflow.recordings.recording import Channel, Recording
from tdsflow.recordings.recording_reader import open_recording

_SLOWEST_WAVEFORM = 8  # Hz; slower series are features, which have been masked already


def load_signals(
    data: FeaturesLike, rate: float | None, channels: Sequence[str] | None, threads: int | None
) -> xr.Dataset:
    """The channels as they are, with flat and clipped stretches masked."""
    if isinstance(data, xr.Dataset) or (
        isinstance(data, str | os.PathLike) and os.fspath(data).lower().endswith(".nc")
    ):
        return only(load_features(data, rate=rate), channels)
    recording = open_recording(data, rate, default_rate=1.0)
    chosen = [recording.channel(label) for label in channels or recording.labels]
    slowest = min(chosen, key=lambda channel: channel.rate)
    if channels is None and any(channel.rate != slowest.rate for channel in chosen):
        remedy = "Name those to use with channels=; they are brought to the slowest rate among them"
        raise InputError(recording.name, "its channels have different rates", remedy)
    samples = sum(channel.n_samples for channel in chosen)
    check_limit(recording.name, "samples", samples, MAX_SIGNAL_SAMPLES, "Name fewer channels")
    nodes = map_threads(lambda c: signal_node(c, slowest.rate), chosen, threads, "signals")
    return on_grid(nodes, recording, slowest.n_samples, slowest.rate)


def only(features: xr.Dataset, nodes: Sequence[str] | None) -> xr.Dataset:
    """The named nodes, in that order."""
    places = {name: i for i, name in enumerate(features["node"].values.tolist())}
    return features.isel(node=[lookup(places, name, "node") for name in nodes or places])


def signal_node(channel: Channel, rate: float, flat_seconds: float = 1) -> Node:
    """A masked channel at a rate, as a node."""
    if channel.rate >= _SLOWEST_WAVEFORM:
        channel = masked(channel, assess(channel, flat_seconds, clipping=flat_seconds == 1))
    series = Series(resampled(channel.read(), channel.rate, rate), "as recorded", channel.unit)
    return Node(channel.label, system_of(channel.label), channel.label, series)


def on_grid(nodes: list[Node], recording: Recording, count: int, rate: float) -> xr.Dataset:
    """Nodes of one rate as a features Dataset."""
    return assemble(nodes, np.arange(count) / rate, 1 / rate, recording)


def resampled(values: Array, old: float, new: float) -> Array:
    """At another rate, through a filter against aliasing."""
    from scipy.signal import resample_poly

    if old == new:
        return values
    ratio = Fraction(new / old).limit_denominator(100_000)
    level = 0 if np.isnan(values).all() else np.nanmean(values)
    return np.asarray(resample_poly(values - level, ratio.numerator, ratio.denominator) + level)
