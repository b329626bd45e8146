"""Stability: whether the delay holds still around each window."""

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described, provenance, recall, source_name
from tdsflow.core.threads import map_threads, split
from tdsflow.errors import InputError
from tdsflow.parameters import Parameters
from tdsflow.scoring.events import event_variables
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.reach import nearest_verdicts, verdict_reach
from tdsflow.scoring.staging import LEFT_OUT, scored_stages, without_events
from tdsflow.timedelay.lag_zero import at_lag_zero
from tdsflow.timedelay.simd import compiled


@compiled()
def _judge(
    delays: Array,
    nearest: Array,
    rule: tuple[int, int, float],
    choices: tuple[bool, bool],
    out: Array,
) -> None:
    """`nearest` gives each window the start of the stability window whose verdict it takes."""
    size, needed, tolerance = rule
    mark_agreeing, gaps_are_missing = choices
    count = delays.shape[1] - size + 1
    used = np.zeros(count, np.bool_)
    used[nearest] = True
    agreeing = np.empty(count, np.int32)
    stable, gap = np.empty(count, np.bool_), np.empty(count, np.bool_)
    marked = np.empty(delays.shape[1], np.bool_)
    for link in range(len(delays)):
        row = delays[link]
        stable[:], gap[:], marked[:] = False, False, False
        # Some delay is the lowest of an agreeing group, so try each in that role.
        for i in range(size):
            lowest = row[i:]
            agreeing[:] = 0
            for j in range(size):
                other = row[j:]
                for w in range(count):
                    agreeing[w] += (other[w] >= lowest[w]) & (other[w] <= lowest[w] + tolerance)
            for w in range(count):
                stable[w] |= agreeing[w] >= needed
                gap[w] |= np.isnan(lowest[w])
            for w in range(count if mark_agreeing else 0):
                if agreeing[w] >= needed and used[w]:
                    for j in range(w, w + size):
                        marked[j] |= lowest[w] <= row[j] <= lowest[w] + tolerance
        for w in range(len(row)):
            verdict = marked[w] if mark_agreeing else stable[nearest[w]]
            if gaps_are_missing and (gap[nearest[w]] or np.isnan(row[w])):
                out[link, w] = np.nan
            else:
                out[link, w] = verdict and not np.isnan(row[w])


def verdicts(delays: Array, parameters: Parameters, threads: int | None = 1) -> Array:
    """1, 0 or NaN for each link and window. Windows at the ends take the nearest verdict."""
    nearest = nearest_verdicts(delays.shape[1], parameters)
    rule = (parameters.stability_window, parameters.min_agreeing, parameters.tolerance + 1e-9)
    choices = (parameters.marking == "agreeing", parameters.invalid == "missing")
    out = np.empty(delays.shape, np.float32)

    def fill(span: tuple[int, int]) -> None:
        start, stop = span
        _judge(delays[start:stop], nearest, rule, choices, out[start:stop])

    map_threads(fill, split(len(delays), threads), threads, "stability")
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
            scoring=[scored.account()] if scored else [],
        ),
    )
    return stability.assign(event_variables(scored.events if scored else ()) | with_events)
