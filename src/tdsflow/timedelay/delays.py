"""Delays: the lag of the largest absolute cross-correlation, in each window of each link."""

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.axes import end_of, rate_of
from tdsflow.core.limits import MAX_NODES, check_limit
from tdsflow.core.provenance import described, provenance, source_name
from tdsflow.core.threads import map_threads, split
from tdsflow.errors import InputError, warn
from tdsflow.features.dataset import as_amplitude
from tdsflow.parameters import Parameters
from tdsflow.timedelay.kernel import search
from tdsflow.timedelay.links import link_coordinates, link_pairs
from tdsflow.timedelay.preparation import prepare_series
from tdsflow.timedelay.simd import LANES
from tdsflow.timedelay.windows import Windows, check_link_windows, lay_out


def best_lags(
    sources: Array,
    targets: Array,
    pairs: Array,
    windows: Windows,
    parameters: Parameters,
    threads: int | None = 1,
    with_peaks: bool = False,
    target_starts: Array | None = None,
) -> tuple[Array, Array]:
    """Delay and signed peak by link and window, of `targets[j]` against `sources[i]`.

    The targets' windows are those of the sources, unless they have `target_starts`.
    """
    starts = windows.starts
    other_starts = starts if target_starts is None else target_starts
    delays = np.empty((len(pairs), len(windows.starts)))
    peaks = np.empty(delays.shape if with_peaks else (0, 0))
    shape = (windows.length, windows.reach, windows.rate)
    choices = (
        parameters.correlation == "circular",
        parameters.tie == "first",
        parameters.invalid == "missing",
    )

    def fill(span: tuple[int, int]) -> None:
        search(sources, targets, pairs, starts, other_starts, span, shape, choices, delays, peaks)

    map_threads(fill, split(len(windows.starts), threads, LANES), threads, "delays")
    return delays, peaks


def windows_of(features: xr.Dataset, parameters: Parameters) -> Windows:
    """The windows of the features, from their axes alone."""
    source = source_name(features)
    n_nodes = features.sizes["node"]
    check_limit(source, "nodes", n_nodes, MAX_NODES, "Choose channels with a montage")
    windows = lay_out(features.sizes["time"], rate_of(features), parameters, source)
    if n_nodes < 2:
        raise InputError(source, "it gives only one node", "A link needs two; add a channel")
    check_link_windows(features, len(windows.starts))
    return windows


def series_of(features: xr.Dataset, parameters: Parameters) -> tuple[Array, Windows]:
    """The array that the kernel takes, and its windows. Bursts are sought among all nodes given."""
    windows = windows_of(features, parameters)
    if parameters.band_scale == "amplitude":
        features = as_amplitude(features)
    values = np.require(features["value"].values, float, ["C", "W"])
    return prepare_series(values, windows, parameters), windows


def with_series(features: xr.Dataset, parameters: Parameters) -> xr.Dataset:
    """The features, with the values that delays are sought in."""
    values, _ = series_of(features, parameters)
    return features.assign(value=features["value"].copy(data=values))


def compute_delays(
    features: xr.Dataset, parameters: Parameters, threads: int | None = None
) -> xr.Dataset:
    """`delay(link, window)` and `peak(link, window)`. A positive delay: the target follows."""
    values, windows = series_of(features, parameters)
    pairs = link_pairs(len(values))
    delays, peaks = best_lags(values, values, pairs, windows, parameters, threads, with_peaks=True)
    times = features["time"].values[windows.starts]
    result = xr.Dataset(
        {
            "delay": (("link", "window"), delays, described("delay of the target", "s")),
            "peak": (("link", "window"), peaks, described("cross-correlation at the delay")),
        },
        link_coordinates(features) | {"window": ("window", times, described("window start", "s"))},
        provenance(
            [features],
            recording=source_name(features),
            parameters=parameters.used_by("delays"),
            warnings=_flat_warnings(features, values, windows, parameters),
            end=end_of(features),
            largest_delay=windows.reach / windows.rate,
        ),
    )
    result.encoding |= {key: features.encoding.get(key) for key in ("start", "crop")}
    return result


def _flat_warnings(
    features: xr.Dataset, values: Array, windows: Windows, parameters: Parameters
) -> list[str]:
    if parameters.invalid == "missing":
        effect = "which give no verdict"
    else:
        effect = "which count as delay 0 as in TDSpy, and so give false links; 'robust' masks them"
    notes = []
    first = values[:, windows.starts]
    last = values[:, windows.starts + windows.length - 1]
    for node in np.flatnonzero(np.isclose(first, last, rtol=1e-9, atol=0).any(axis=1)):
        if count := windows.flat(values[node]).sum():
            text = f"node '{features['node'].values[node]}' is flat in {count} of"
            text += f" {len(windows.starts)} windows, {effect}"
            notes.append(warn(source_name(features), text))
    return notes
