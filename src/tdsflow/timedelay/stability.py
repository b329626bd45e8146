"""Stability: whether the delay holds still around each window."""

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from tdsflow.core.arrays import Array
from tdsflow.core.axes import end_of
from tdsflow.core.provenance import described, provenance, recall, source_name
from tdsflow.core.threads import map_threads
from tdsflow.errors import InputError
from tdsflow.parameters import Parameters
from tdsflow.scoring.events.event_lists import event_variables
from tdsflow.scoring.events.reach import nearest_verdicts, verdict_reach
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.staging import LEFT_OUT, scored_stages, without_events
from tdsflow.timedelay.lag_zero import at_lag_zero

_DELAYS_AT_ONCE = 2**18


def _agreement(delays: Array, size: int, tolerance: float) -> Array:
    """By offset, link and window: whether the delay at that offset is at most `tolerance` higher.

    The offsets run from 1 - `size` to `size` - 1 windows. A lower or missing delay gives False.
    """
    padded = np.pad(delays, ((0, 0), (size - 1, size - 1)), constant_values=np.nan)
    others = sliding_window_view(padded, delays.shape[1], axis=1).swapaxes(0, 1)
    agrees = np.greater_equal(others, delays, order="C")
    agrees &= np.less_equal(others, delays + tolerance, order="C")
    return np.asarray(agrees)


def _judge(delays: Array, nearest: Array, parameters: Parameters) -> Array:
    """`nearest` gives each window the start of the stability window whose verdict it takes.

    This needs no compiled code, since importing numba would take longer than a night's verdicts.
    """
    size = parameters.stability_window
    count = delays.shape[1] - size + 1
    agrees = _agreement(delays, size, parameters.tolerance + 1e-9)
    missing = np.isnan(delays)
    used = np.zeros(count, bool)
    used[nearest] = True
    stable, gap = np.zeros((2, len(delays), count), bool)
    marked = np.zeros(delays.shape, bool)
    # Some delay is the lowest of an agreeing group, so try each in that role.
    for lowest in range(size):
        first = size - 1 - lowest
        group = agrees[first : first + size, :, lowest : lowest + count]
        enough = group.sum(axis=0, dtype=np.min_scalar_type(size)) >= parameters.min_agreeing
        stable |= enough
        gap |= missing[:, lowest : lowest + count]
        if parameters.marking == "agreeing":
            for place, member in enumerate(group & (enough & used)):
                marked[:, place : place + count] |= member
    if parameters.marking != "agreeing":
        marked = stable.take(nearest, axis=1)
    found = (marked & ~missing).astype(np.float32)
    if parameters.invalid == "missing":
        found[gap.take(nearest, axis=1) | missing] = np.nan
    return found


def verdicts(delays: Array, parameters: Parameters, threads: int | None = 1) -> Array:
    """1, 0 or NaN for each link and window. Windows at the ends take the nearest verdict."""
    nearest = nearest_verdicts(delays.shape[1], parameters)
    out = np.empty(delays.shape, np.float32)
    size = 1 + _DELAYS_AT_ONCE // delays.shape[1]

    def fill(first: int) -> None:
        links = slice(first, first + size)
        out[links] = _judge(delays[links], nearest, parameters)

    map_threads(fill, range(0, len(delays), size), threads, "stability")
    return out


def check_verdicts_possible(delays: xr.Dataset, parameters: Parameters) -> None:
    """`check_windows_give_verdicts`, for delays that have been computed."""
    used = recall(delays, "parameters")
    check_windows_give_verdicts(
        source_name(delays),
        delays.sizes["window"],
        delays.attrs["end"] - float(delays["window"][0]),
        delays.attrs["largest_delay"],
        parameters.model_copy(update={key: used[key] for key in ("window", "step") if key in used}),
    )


def check_windows_give_verdicts(
    source: str, n_windows: int, seconds: float, largest_delay: float, parameters: Parameters
) -> None:
    """Refuse a recording too short for one verdict, and a tolerance that nothing can fail."""
    if n_windows < parameters.stability_window:
        needed = parameters.window + (parameters.stability_window - 1) * parameters.step
        cause = f"it is too short: {seconds:g} s, where one verdict takes {needed:g} s"
        raise InputError(source, cause, "Give a longer recording, or shorten window and step")
    if parameters.tolerance >= 2 * largest_delay:
        cause = f"with a tolerance of {parameters.tolerance:g} s, any delays would agree"
        raise InputError(source, cause, "Lower the tolerance, or raise window or max_lag")


def compute_stability(
    delays: xr.Dataset,
    hypnogram: Hypnogram | None,
    parameters: Parameters,
    threads: int | None = None,
) -> xr.Dataset:
    """`stable(link, window)`, `at_lag_zero(link, window)` and `stage(window)`; any events."""
    check_verdicts_possible(delays, parameters)
    starts = delays["window"].values
    length = recall(delays, "parameters")["window"]
    whole = scored_stages(hypnogram, delays, starts, length, parameters)
    reach = verdict_reach(starts, length, parameters)
    staging = without_events(whole, reach, parameters.leave_out_events, source_name(delays))
    values = np.ascontiguousarray(delays["delay"].values)
    stable = verdicts(values, parameters, threads)
    with_events = {}
    if (left_out := staging.labels == LEFT_OUT).any():
        # Kept, so that the strength inside events can still be told.
        with_events = {
            "stable_with_events": xr.Variable(
                ("link", "window"), stable, described("`stable` before events were left out")
            ),
            "stage_with_events": xr.Variable(
                "window", whole.labels, described("stage before events were left out")
            ),
        }
        stable = np.where(left_out, np.float32("nan"), stable)
    nearest = nearest_verdicts(len(starts), parameters)
    zero = at_lag_zero(values, stable, nearest, parameters).astype("i1")
    scored = staging.hypnogram
    stability = xr.Dataset(
        {
            "stable": (("link", "window"), stable, described("1 if the delay is stable")),
            "at_lag_zero": (("link", "window"), zero, described("1 if it is stable at lag zero")),
            "stage": ("window", staging.labels, described("stage at the window's start")),
        },
        dict(delays.coords) | {"stage_name": ("stage_name", staging.stages, described("stage"))},
        provenance(
            [delays],
            recording=source_name(delays),
            parameters=parameters.used_by("stability"),
            warnings=staging.warnings,
            scoring=[scored.account(end_of(delays))] if scored else [],
        ),
    )
    return stability.assign(event_variables(scored.events if scored else ()) | with_events)
