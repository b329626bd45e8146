"""The windows in which delays are sought."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array
from tdsflow.core.limits import MAX_LINK_WINDOWS, check_limit
from tdsflow.core.provenance import source_name
from tdsflow.errors import InputError
from tdsflow.parameters import Parameters

FLATNESS = 1e-12  # a standard deviation below this share of the values is rounding residue


@dataclass(frozen=True)
class Windows:
    """Starts and length in samples, and the largest lag."""

    starts: Array
    length: int
    reach: int
    rate: float

    def flat(self, series: Array) -> Array:
        """Which windows of one series are constant."""
        windows = sliding_window_view(series, self.length)[self.starts]
        spread = (windows - windows[:, :1]).std(axis=1)
        return np.asarray(spread <= FLATNESS * np.abs(windows[:, 0]))


def lay_out(n_samples: int, rate: float, parameters: Parameters, source: object) -> Windows:
    """As many whole windows as fit."""
    length = round(parameters.window * rate)
    step = parameters.step * rate
    if length < 4 or step < 1 - 1e-9:
        cause = f"at {rate:g} Hz a window of {parameters.window:g} s has {length} values"
        cause += f" and a step of {parameters.step:g} s has {step:g}"
        raise InputError(source, cause, "A window needs 4 values and a step 1; check the rate")
    if n_samples < length:
        cause = f"it is too short: {n_samples / rate:g} s, where one window takes"
        raise InputError(source, f"{cause} {parameters.window:g} s", "Give a longer recording")
    # Each start is rounded on its own, so that windows do not drift at a fractional rate.
    starts = np.rint(np.arange(int((n_samples - length) / step) + 2) * step).astype(np.int64)
    reach = length // 2 if parameters.correlation == "circular" else length - 1
    if parameters.max_lag is not None:
        reach = min(reach, int(parameters.max_lag * rate + 1e-9))
    return Windows(starts[starts + length <= n_samples], length, reach, rate)


def count_links(features: xr.Dataset) -> int:
    """One for each pair of nodes."""
    return features.sizes["node"] * (features.sizes["node"] - 1) // 2


def check_link_windows(features: xr.Dataset, n_windows: int) -> None:
    """Refuse more delays than can be held at once."""
    work, remedy = count_links(features) * n_windows, "Use fewer nodes or hours"
    check_limit(source_name(features), "link windows", work, MAX_LINK_WINDOWS, remedy)
