"""The number of links around changes of stage, and the time that it takes to settle."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import ttest_1samp

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import described
from tdsflow.scoring.stage_labels import UNSCORED
from tdsflow.scoring.staging import LEFT_OUT

_LEAST_CURVES = 3
_ROUNDING = 1e-9
_COLUMNS = [
    "first",
    "second",
    "n_transitions",
    "links_before",
    "links_after",
    "p",
    "seconds",
    "n_subjects",
]


def around_transitions(
    counts: Array, stages: Array, step: float, span: float
) -> dict[str, xr.Variable]:
    """Variables for each change between two stages that both last for `span`, with no gap."""
    reach = max(2, round(span / step))
    offsets = np.arange(-reach, reach)

    def is_clean(change: int) -> bool:
        if not reach <= change <= len(stages) - reach:
            return False
        both = stages[change - 1 : change + 1]
        lasting = (stages[change + offsets] == np.repeat(both, reach)).all()
        complete = np.isfinite(counts[change + offsets]).all()
        return bool(lasting and complete and UNSCORED not in both and LEFT_OUT not in both)

    changes = np.flatnonzero(stages[1:] != stages[:-1]) + 1
    at = changes[[is_clean(change) for change in changes.tolist()]]
    return {
        "offset": xr.Variable(
            "offset", offsets * step, described("window start after the change", "s")
        ),
        "around": xr.Variable(
            ("event", "offset"), counts[at[:, None] + offsets], described("links")
        ),
        "stage_before": xr.Variable(
            "event", stages[at - 1].astype(str), described("stage before the change")
        ),
        "stage_after": xr.Variable(
            "event", stages[at].astype(str), described("stage after the change")
        ),
    }


def event_table(dynamics: xr.Dataset) -> pd.DataFrame:
    """A row for each change, indexed by its two stages, and a column for each offset."""
    stages = [dynamics[name].values.astype(str) for name in ("stage_before", "stage_after")]
    index = pd.MultiIndex.from_arrays(stages, names=["first", "second"])
    return pd.DataFrame(dynamics["around"].values, index, dynamics["offset"].values)


def ramp_time(offsets: Array, curve: Array) -> float:
    """The length of the straight ramp between two levels that fits the curve best."""

    def fit(ends: tuple[float, float]) -> float:
        ramp = np.clip(offsets, ends[0], ends[1])
        return abs(np.corrcoef(ramp, curve)[0, 1])

    start, stop = max(itertools.combinations(offsets, 2), key=fit)
    return float(stop - start)


def independent_curves(events: pd.DataFrame) -> pd.DataFrame:
    """One night's changes as they are; of a cohort's, each subject's mean for each kind of change.

    A cohort's table has the further index level `subject`. One subject's changes are alike, and
    would pass for a finding about everyone.
    """
    if "subject" not in events.index.names:
        return events
    return events.groupby(["first", "second", "subject"]).mean().droplevel("subject")


def reorganisation(events: pd.DataFrame) -> pd.DataFrame:
    """For each kind of change: the links before and after, and the seconds between those levels.

    Noise has a best ramp too, so there is a time only where a paired t-test over the
    `independent_curves` finds a change.
    """
    offsets = events.columns.to_numpy(float)
    quarter = max(1, len(offsets) // 4)
    n_transitions = events.groupby(["first", "second"]).size()
    rows = []
    for (first, second), own in independent_curves(events).groupby(["first", "second"]):
        curves = own.to_numpy(float)
        before = curves[:, :quarter].mean(axis=1)
        after = curves[:, -quarter:].mean(axis=1)
        p = _paired_p(after - before)
        rows.append(
            {
                "first": first,
                "second": second,
                "n_transitions": n_transitions[first, second],
                "links_before": before.mean(),
                "links_after": after.mean(),
                "p": p,
                "seconds": ramp_time(offsets, curves.mean(axis=0)) if p < 0.05 else np.nan,
                "n_subjects": len(curves) if "subject" in events.index.names else 1,
            }
        )
    return pd.DataFrame(rows, columns=_COLUMNS)


def _paired_p(changes: Array) -> float:
    """Counts can change alike by chance. The t-test is undefined then, and the signs decide."""
    if len(changes) < _LEAST_CURVES:
        return np.nan
    if np.ptp(changes) > _ROUNDING:
        return float(ttest_1samp(changes, 0).pvalue)
    return 2 * 0.5 ** len(changes) if abs(changes[0]) > _ROUNDING else 1.0
