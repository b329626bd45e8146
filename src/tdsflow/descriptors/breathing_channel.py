"""A recording's breathing channel, and the stretches in which it and the beats are both sound."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
import yaml

from tdsflow.core.arrays import Array, runs
from tdsflow.core.axes import rate_of
from tdsflow.core.provenance import recall, source_name
from tdsflow.coupling.estimators.temporal_orders import RATE
from tdsflow.coupling.raw_signals import signal_node
from tdsflow.descriptors.normal_intervals import Beats
from tdsflow.errors import warn
from tdsflow.features.cardiac.waveform import band_passed
from tdsflow.features.kinds import KINDS, Task
from tdsflow.features.montage.assignment import Entry, load_montage
from tdsflow.parameters import Parameters
from tdsflow.recordings.recording import Recording

_PREFIX = "heart and "
_EDGE = 4  # s at each end of a piece of breathing, where filter and phase have not settled
_SHORTEST = 10  # s


class Breathing(NamedTuple):
    """The signal behind a breathing node, at `RATE`; NaN where it is masked."""

    node: str
    times: Array
    values: Array


class Stretch(NamedTuple):
    """Normal beats in a row within one bout, and the breathing from the first to the last."""

    beats: Array  # s
    times: Array  # s, at RATE
    breathing: Array
    phase: Array  # in breaths, and never wrapped; whole at the signal's crests

    def phase_at(self, times: Array) -> Array:
        """Between the samples."""
        return np.asarray(np.interp(times, self.times, self.phase))


def pair_name(breathing_node: str) -> str:
    """The node under which the table has the beats together with that breathing."""
    return _PREFIX + breathing_node


def breathing_node(features: xr.Dataset, preferred: Sequence[str]) -> str | None:
    """The first breathing channel's node that has data; None without one, or without beats."""
    if "beat_time" not in features or "montage" not in features.attrs:
        return None
    channels = {
        node: features["channel"].sel(node=node).item()
        for node in _entries_behind(features)
        if features["valid_share"].sel(node=node) > 0
    }
    if not preferred or not channels:
        return next(iter(channels), None)
    for name in preferred:
        for node, channel in channels.items():
            if name in (node, channel):
                return node
    text = (
        f"heart and breathing are not described, since none of {list(preferred)} is a breathing "
        f"node or channel with data. It has {list(channels)}"
    )
    warn(source_name(features), text)
    return None


def read_breathing(recording: Recording, features: xr.Dataset, node: str) -> Breathing:
    """Referenced, cut and masked as it was for the node, and missing wherever the node is."""
    own = features.sel(node=node)
    entry = _entries_behind(features)[node]
    used = recall(features, "parameters")
    parameters = Parameters(duration=used.get("duration"), mask=used.get("mask", True))
    channel = Task(recording, entry, parameters, features["time"].values).channel()
    values = signal_node(channel, RATE, KINDS["resp"].flat_seconds or 1).series.values
    times = recording.origin + np.arange(len(values)) / RATE
    places = ((times - features["time"].values[0]) * rate_of(features)).astype(int)
    missing = np.isnan(own["value"].values).take(places, mode="clip")
    return Breathing(node, times, np.where(missing, np.nan, values))


def _entries_behind(features: xr.Dataset) -> dict[str, Entry]:
    """By node, those of measured breathing. What is derived from the ECG is no second signal."""
    montage = load_montage(yaml.safe_load(features.attrs["montage"]), KINDS)
    rates = features["quantity"].values == "breathing rate"
    nodes, channels = (features[key].values[rates].tolist() for key in ("node", "channel"))
    found: dict[str, Entry] = {}
    for node, channel in zip(nodes, channels, strict=True):
        for entry in montage:
            labels = map(_folded, (entry.channel, *entry.aliases))
            if entry.kind == "resp" and entry.name in (None, node) and _folded(channel) in labels:
                found.setdefault(node, entry)
    return found


def _folded(label: str) -> str:
    return "".join(label.casefold().split())


def paired_stretches(
    beats: Beats, breathing: Breathing, spans: list[Array], band: tuple[float, float]
) -> list[Stretch]:
    """Those of a stage's bouts, each from and to a time. Nothing outside a bout enters them."""
    stretches: list[Stretch] = []
    for span in spans:
        bout = slice(*np.searchsorted(breathing.times, span))
        times, values = breathing.times[bout], breathing.values[bout]
        for start, stop in runs(np.isfinite(values)):
            piece = slice(start, stop)
            if stop - start >= (_SHORTEST + 2 * _EDGE) * RATE and np.ptp(values[piece]) > 0:
                stretches += _with_beats(beats, times[piece], values[piece], band)
    return stretches


def _with_beats(
    beats: Beats, times: Array, values: Array, band: tuple[float, float]
) -> Iterator[Stretch]:
    from scipy.fft import next_fast_len
    from scipy.signal import hilbert

    analytic = hilbert(band_passed(values, RATE, *band), next_fast_len(len(values)))
    phase = np.unwrap(np.angle(analytic[: len(values)])) / (2 * np.pi)
    inside = beats.part(*np.searchsorted(beats.times, (times[0] + _EDGE, times[-1] - _EDGE)))
    for first, last in runs(np.isfinite(inside.intervals[1:])):
        own = inside.times[first : last + 1]
        if own[-1] - own[0] >= _SHORTEST:
            part = slice(*np.searchsorted(times, own[[0, -1]]))
            yield Stretch(own, times[part], values[part], phase[part])
