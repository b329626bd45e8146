"""The number of links around changes of stage, and the time that it takes to settle."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import ttest_1samp

from tdsflow.arrays import Array
from tdsflow.provenance import described
from tdsflow.recordings.stage_labels import UNSCORED

_LEAST_EVENTS = 3


def around_transitions(counts: Array, stages: Array, step: float, span: float) -> dict[str, Any]:
    """Variables for each change between two stages that both last for `span`, with no gap."""
    reach = max(2, round(span / step))
    offsets = np.arange(-reach, reach)
    events = [
        i
        for i in np.flatnonzero(stages[1:] != stages[:-1]) + 1
        if reach <= i <= len(stages) - reach
        and (stages[i + offsets] == np.repeat(stages[i - 1 : i + 1], reach)).all()
        and UNSCORED not in stages[i - 1 : i + 1]
        and np.isfinite(counts[i + offsets]).all()
    ]
    at = np.array(events, int)
    return {
        "offset": ("offset", offsets * step, described("window start after the change", "s")),
        "around": (("event", "offset"), counts[at[:, None] + offsets], described("links")),
        "stage_before": ("event", stages[at - 1].astype(str), described("stage before the change")),
        "stage_after": ("event", stages[at].astype(str), described("stage after the change")),
    }


def event_table(dynamics: xr.Dataset) -> pd.DataFrame:
    """A row for each change, indexed by its two stages, and a column for each offset."""
    stages = [dynamics[name].values.astype(str) for name in ("stage_before", "stage_after")]
    index = pd.MultiIndex.from_arrays(stages, names=["first", "second"])
    return pd.DataFrame(dynamics["around"].values, index, dynamics["offset"].values)


def ramp_time(offsets: Array, curve: Array) -> float:
    """The length of the straight ramp between two levels that fits the curve best."""

    def fit(ends: tuple[float, float]) -> float:
        return abs(np.corrcoef(np.clip(offsets, *ends), curve)[0, 1])

    start, stop = max(itertools.combinations(offsets, 2), key=fit)
    return float(stop - start)


def reorganisation(events: pd.DataFrame) -> pd.DataFrame:
    """For each kind of change: the links before and after, and the seconds between those levels.

    Noise has a best ramp too, so there is a time only where a paired t-test finds a change.
    """
    rows, offsets = [], events.columns.to_numpy(float)
    for (first, second), own in events.groupby(["first", "second"]):
        quarter = max(1, len(offsets) // 4)
        before, after = own.iloc[:, :quarter].mean(axis=1), own.iloc[:, -quarter:].mean(axis=1)
        change, p = (after - before).to_numpy(), np.nan
        if len(change) >= _LEAST_EVENTS:
            p = ttest_1samp(change, 0).pvalue if np.ptp(change) > 1e-9 else float(not change.any())
        seconds = ramp_time(offsets, own.mean().to_numpy()) if p < 0.05 else np.nan
        rows.append((first, second, len(own), before.mean(), after.mean(), p, seconds))
    columns = ["first", "second", "n_transitions", "links_before", "links_after", "p", "seconds"]
    return pd.DataFrame(rows, columns=columns)
