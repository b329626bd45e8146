"""TDSpy's cross-correlation and stability, of one pair of series or of all pairs."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, warn
from tdsflow.features.finished import load_features
from tdsflow.parameters import resolve
from tdsflow.recordings.recording import Recording, channel_of, checked_rate
from tdsflow.tdspy.sn_features import as_series
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.stability import verdicts

Signals = Mapping[Any, ArrayLike]
Pairs = list[tuple[Any, Any]]
Stages = Mapping[Any, Iterable[tuple[float, float]]]


def sn_getCrossCorrelation(
    signal1: ArrayLike, signal2: ArrayLike, wl: float = 30, ws: float = 30, sf: float = 1
) -> tuple[Array, Array]:
    """In each window, the largest absolute sum of products of z-scores, and its lag in samples.

    Windows last `wl` seconds and lie `ws` seconds apart. A negative lag means that `signal2`
    follows, which is the opposite of the paper's Eq. 1 and of `tdsflow.tds`.
    """
    pair = {"signal1": signal1, "signal2": signal2}
    found = _delays(pair, wl, ws, sf, "sn_getCrossCorrelation").isel(link=0)
    lags = 0.0 - np.rint(found["delay"].values * sf)  # a plain minus would give -0.0
    return np.abs(found["peak"].values) * (round(wl * sf) - 1), lags


def sn_getStability(
    signal: ArrayLike, wl: int = 5, ws: int = 1, sf: int = 1, mld: float = 2, mlf: float = 0.8
) -> Array:
    """1 where the share `mlf` of `wl * sf` consecutive lags spans at most `mld`, and else 0."""
    source = "sn_getStability"
    lags = as_series(signal, source).astype(float)
    if np.isnan(lags).any():
        warn(source, f"some lags are missing. {_NEXT_TO_MISSING}")
    return np.asarray(_stability(lags[None], wl * sf, ws * sf, mld, mlf, source)[0][0])


def sn_CrossCorrelation_and_TDS(
    res_dict: Signals,
    ws_sfe: float = 1,
    wl_xcc: float = 60,
    ws_xcc: float = 30,
    wl_tds: int = 5,
    ws_tds: int = 1,
    mld_tds: float = 2,
    mlf_tds: float = 0.8,
) -> tuple[Array, Pairs]:
    """`sn_TDS_no_feature_extraction` without stages."""
    options = ws_sfe, wl_xcc, ws_xcc, wl_tds, ws_tds, mld_tds, mlf_tds
    return sn_TDS_no_feature_extraction(res_dict, *options)[:2]


def sn_TDS_no_feature_extraction(
    data_dict: Signals | None = None,
    ws_sfe: float = 1,
    wl_xcc: float = 60,
    ws_xcc: float = 30,
    wl_tds: int = 5,
    ws_tds: int = 1,
    mld_tds: float = 2,
    mlf_tds: float = 0.8,
    stages: Stages | None = {},  # noqa: B006 (TDSpy's default, and never changed)
) -> tuple[Array, Pairs, Array | None]:
    """Verdicts by pair and window, the pairs of names, and each window's stage or else None.

    The series have one value every `ws_sfe` seconds. `stages` gives each stage its spans, as
    (first, last) in seconds; a window that starts in none of them has the stage NaN.
    """
    source = "sn_TDS"
    if data_dict is None or len(data_dict.keys()) < 2:
        raise InputError(source, "a link needs two series", "Give them by name in data_dict")
    if not ws_sfe > 0:
        raise InputError(source, f"ws_sfe is {ws_sfe}", "Give the seconds between two values")
    if ws_sfe != 1:
        text = f"the series have a value every {ws_sfe:g} s, and windows and mld_tds are in seconds"
        warn(source, f"{text}. TDSpy takes ws_sfe for a rate, and so gives other verdicts")
    found = _delays(data_dict, wl_xcc, ws_xcc, 1 / ws_sfe, source)
    stable, windows = _stability(found["delay"].values, wl_tds, ws_tds, mld_tds, mlf_tds, source)
    pairs = list(itertools.combinations(data_dict.keys(), 2))
    return stable, pairs, _stages_at(windows * ws_xcc, stages, source) if stages else None


_NEXT_TO_MISSING = (
    "Their windows count as unstable, and verdicts next to them may differ from TDSpy's, "
    "which depend on the order of the lags"
)


def _delays(signals: Signals, window: float, step: float, rate: float, source: str) -> xr.Dataset:
    parameters = resolve("tdspy", {"window": window, "step": step}, source)
    series = {name: as_series(values, f"{source}, '{name}'") for name, values in signals.items()}
    shortest, longest = min(map(len, series.values())), max(map(len, series.values()))
    if shortest < longest:
        warn(source, f"the series have {shortest} to {longest} values, and are cut to the shortest")
    if gappy := [f"'{name}'" for name, values in series.items() if not np.isfinite(values).all()]:
        warn(source, f"values of {', '.join(gappy)} are missing. {_NEXT_TO_MISSING}")
    rate = checked_rate(rate, source)
    channels = [channel_of(str(name), values[:shortest], rate) for name, values in series.items()]
    return compute_delays(load_features(Recording(source, tuple(channels))), parameters)


def _stability(
    lags: Array, size: int, step: int, tolerance: float, fraction: float, source: str
) -> tuple[Array, Array]:
    """Verdicts in TDSpy's layout, and the number of the window that each column stands for."""
    count = lags.shape[1]
    if count < 2:
        raise InputError(source, "one window cannot show stability", "Give a longer recording")
    if size > count:
        warn(source, f"there are only {count} lags, so stability is judged over those, as in TDSpy")
    options = {"stability_window": min(size, count), "stability_step": step}
    options_of_agreement = {"tolerance": tolerance, "min_fraction": fraction}
    parameters = resolve("tdspy", options | options_of_agreement, source)
    size, step = parameters.stability_window, parameters.stability_step
    if parameters.min_agreeing != math.ceil(fraction * size):
        text = f"{parameters.min_agreeing} of {size} lags must agree"
        warn(source, f"{text}, where a rounding error makes TDSpy ask for one more")

    lead = size // 2
    last_start = (count - size) // step * step
    trail = max(0, (count - last_start - size + 1 + lead) // step - 1)
    windows = lead + step * np.arange(-lead, last_start // step + 1 + trail)
    if step > 1 or len(windows) != count:
        text = f"as in TDSpy, there are {len(windows)} verdicts for {count} windows"
        warn(source, f"{text}, so they do not match the epochs of a hypnogram one for one")
    judged = verdicts(lags, parameters)
    windows = np.clip(windows, 0, count - 1)
    if step > 1:
        return judged[:, np.clip(windows, lead, lead + last_start)].astype(float), windows
    return judged[:, windows].astype(float), windows


def _stages_at(times: Array, stages: Stages, source: str) -> Array:
    labels = np.full(len(times), np.nan, object)
    free = np.ones(len(times), bool)
    for stage, spans in stages.items():
        for first, last in spans:
            inside = free & (first <= times) & (times <= last)
            labels[inside] = stage
            free &= ~inside
    if free.all():
        warn(source, "no window starts within the stages given, whose times must be in seconds")
    elif free[: np.flatnonzero(~free)[-1]].any():
        text = "some windows have no stage, and the later stages keep their times"
        warn(source, f"{text}. TDSpy moves them forward over the gap")
    return labels
