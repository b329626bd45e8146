"""The usual statistics of a night's sleep, from the hypnogram's own epochs."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.scoring.events.event_lists import event_variables
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stage_labels import ARTEFACT, NREM, SLEEP_STAGES, UNSCORED


class Statistic(NamedTuple):
    """What a column of `sleep.csv` holds."""

    meaning: str
    unit: str


_ASLEEP = [stage for stage in SLEEP_STAGES if stage != "wake"]
# The labels that count for a stage, and those that are too coarse to tell it from others.
_STAGES = {
    "n1": (["N1"], ["light", NREM]),
    "n2": (["N2"], ["light", NREM]),
    "light": (["N1", "N2", "light"], [NREM]),
    "deep": (["N3", "N4", "deep"], [NREM]),
    "nrem": (["N1", "N2", "N3", "N4", "light", "deep", NREM], []),
    "rem": (["rem"], []),
}
_PER_HOUR = "_per_hour"
STATISTICS = {
    "time_in_bed_min": Statistic("from the first scored epoch to the end of the last", "min"),
    "total_sleep_min": Statistic("total sleep time", "min"),
    "sleep_efficiency_pct": Statistic("total sleep time over time in bed", "%"),
    "sleep_latency_min": Statistic("from the first scored epoch to the first of sleep", "min"),
    "rem_latency_min": Statistic("from the first epoch of sleep to the first of REM", "min"),
    "deep_latency_min": Statistic("from the first epoch of sleep to the first deep one", "min"),
    "sleep_period_min": Statistic("from the first epoch of sleep to the end of the last", "min"),
    "waso_min": Statistic("wake within the sleep period", "min"),
    "final_wake_min": Statistic("wake after the sleep period", "min"),
    "awakenings": Statistic("changes from sleep to wake within the sleep period", "count"),
    "wake_min": Statistic("all wake in bed", "min"),
    "other_min": Statistic("time in bed that is scored as neither sleep nor wake", "min"),
    **{f"{stage}_min": Statistic(f"{stage} sleep", "min") for stage in _STAGES},
    **{f"{stage}_pct": Statistic(f"{stage} sleep over total sleep time", "%") for stage in _STAGES},
}


def statistic(name: str) -> Statistic:
    """The meaning of any name that `sleep_statistics` gives."""
    if name in STATISTICS:
        return STATISTICS[name]
    kind = name.removesuffix(_PER_HOUR)
    return Statistic(f"events of the kind {kind} with any part in sleep, per hour of it", "1/h")


def sleep_statistics(hypnogram: Hypnogram) -> dict[str, float]:
    """Those that the hypnogram defines: none if its stages are not of sleep."""
    scored = hypnogram.labels != UNSCORED
    onsets, ends = hypnogram.onsets[scored] / 60, hypnogram.ends[scored] / 60
    labels, minutes = hypnogram.labels[scored], ends - onsets
    if not _is_of_sleep(set(labels.tolist())):
        return {}
    asleep, awake = np.isin(labels, _ASLEEP), labels == "wake"
    in_bed, sleep, wake = ends[-1] - onsets[0], minutes[asleep].sum(), minutes[awake].sum()
    found = {
        "time_in_bed_min": in_bed,
        "total_sleep_min": sleep,
        "sleep_efficiency_pct": 100 * sleep / in_bed,
        "wake_min": wake,
        "other_min": in_bed - sleep - wake,
    }
    for stage, (own, coarser) in _STAGES.items():
        if not np.isin(labels, coarser).any():
            found[f"{stage}_min"] = minutes[np.isin(labels, own)].sum()
            if sleep:
                found[f"{stage}_pct"] = 100 * found[f"{stage}_min"] / sleep
    if sleep:
        found |= _course(onsets, ends, labels) | _event_rates(hypnogram, sleep / 60)
    # Rounded, so that a sum of epochs cannot fall just short of a limit that it meets.
    return {name: round(float(value), 6) + 0.0 for name, value in found.items()}


def event_rate_names(statistics: Iterable[str]) -> list[str]:
    """Those of a night's statistics that count events."""
    return [name for name in statistics if name.endswith(_PER_HOUR)]


def _is_of_sleep(labels: set[str]) -> bool:
    """Among the conditions of an experiment, one called `wake` or `light` does not make it so."""
    conditions = labels - {*SLEEP_STAGES, ARTEFACT}
    return len(labels & set(SLEEP_STAGES)) > bool(conditions)


def _course(onsets: Array, ends: Array, labels: Array) -> dict[str, float]:
    """What is counted from sleep onset. Times are in minutes."""
    asleep, awake = np.isin(labels, _ASLEEP), labels == "wake"
    start, stop = onsets[asleep][0], ends[asleep][-1]
    within = (onsets >= start) & (onsets < stop)
    states = awake[within & (asleep | awake)]  # an artefact does not cut an awakening in two
    found = {
        "sleep_latency_min": start - onsets[0],
        "sleep_period_min": stop - start,
        "waso_min": (ends - onsets)[awake & within].sum(),
        "final_wake_min": (ends - onsets)[awake & (onsets >= stop)].sum(),
        "awakenings": (states[1:] & ~states[:-1]).sum(),
    }
    for stage in ("rem", "deep"):
        own, coarser = _STAGES[stage]
        if np.isin(labels, own).any() and not np.isin(labels, coarser).any():
            found[f"{stage}_latency_min"] = onsets[np.isin(labels, own)][0] - start
    return found


def _event_rates(hypnogram: Hypnogram, hours: float) -> dict[str, float]:
    events = event_variables(hypnogram.events)
    if not events:
        return {}
    kinds = events["event_kind"].values
    starts = events["event_onset"].values
    stops = starts + events["event_duration"].values
    if not ((stops >= hypnogram.onsets[0]) & (starts < hypnogram.ends[-1])).any():
        return {}  # they are misplaced, and a rate of 0 would pass for a healthy night
    sleep = np.isin(hypnogram.labels, _ASLEEP)
    following = np.searchsorted(hypnogram.ends[sleep], starts, "right")
    next_sleep = np.append(hypnogram.onsets[sleep], np.inf)[following]
    asleep = (next_sleep <= starts) | (next_sleep < stops)
    return {f"{kind}{_PER_HOUR}": asleep[kinds == kind].sum() / hours for kind in np.unique(kinds)}
