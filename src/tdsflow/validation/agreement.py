"""Our results beside TDSpy's own, and beside those of the other presets, on the same features."""

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.provenance import described, provenance, recall, source_name
from tdsflow.parameters import resolve
from tdsflow.timedelay.delays import compute_delays, series_of
from tdsflow.timedelay.links import link_pairs
from tdsflow.timedelay.stability import compute_stability
from tdsflow.validation.reference import absolute_errors
from tdsflow.validation.rerun import strength_again

_MOST_NODES = 9  # TDSpy takes a tenth of a second for each link of a night
_TIED = 1e-9


def tdspy_agreement(features: xr.Dataset, every_link: bool = True) -> xr.Dataset:
    """Count the delays and verdicts in which preset `tdspy` differs from the TDSpy package.

    Without `every_link`, each node is joined only to the next. Not compared: tied peaks, which
    rounding decides; flat and incomplete windows, where TDSpy's answer depends on rounding and
    order; and the verdicts that rest on any of those.
    """
    from TDSpy.sn_getCrossCorrelation import sn_getCrossCorrelation
    from TDSpy.sn_getStability import sn_getStability

    features = features.isel(node=slice(_MOST_NODES))
    parameters = resolve("tdspy", {})
    values, windows = series_of(features, parameters)
    step = round(parameters.step * windows.rate)
    parameters = resolve("tdspy", {"step": step / windows.rate})  # TDSpy takes whole samples
    delays = compute_delays(features, parameters.model_copy(update={"invalid": "missing"}), 1)
    stable = compute_stability(delays, None, parameters, 1)["stable"].values
    names = ("delays_compared", "delays_differing", "verdicts_compared", "verdicts_differing")
    counts = dict.fromkeys(names, 0)
    for link, (source, target) in enumerate(link_pairs(len(values))):
        if not every_link and target > source + 1:
            continue
        x, y = values[source], values[target]
        _, lags = sn_getCrossCorrelation(x, y, wl=windows.length, ws=step)
        ours = np.rint(delays["delay"].values[link] * windows.rate)
        theirs = -lags[: len(ours)]
        skipped = np.isnan(ours)
        for w in np.flatnonzero(~skipped & (theirs != ours)):
            a, b = (s[w * step :][: windows.length] for s in (x, y))
            full = np.correlate(b - b.mean(), a - a.mean(), "full") / (len(a) * a.std() * b.std())
            heights = np.abs(full[[int(lag[w]) + len(a) - 1 for lag in (theirs, ours)]])
            skipped[w] = np.ptp(heights) <= _TIED
        verdicts = sn_getStability(theirs, mld=parameters.tolerance * windows.rate)
        clean = np.pad(np.convolve(skipped, np.ones(5), "valid") == 0, 2, "edge")
        counts["delays_compared"] += (~skipped).sum()
        counts["delays_differing"] += (theirs != ours)[~skipped].sum()
        counts["verdicts_compared"] += clean.sum()
        counts["verdicts_differing"] += (verdicts != stable[link])[clean].sum()
    return xr.Dataset(
        {name: ((), count, described(name.replace("_", " "))) for name, count in counts.items()},
        attrs=provenance([features], recording=source_name(features)),
    )


def preset_errors(features: xr.Dataset, stability: xr.Dataset) -> pd.DataFrame:
    """Table 4's statistic between our presets, with the features held fixed as in the paper."""
    used = {key: recall(stability, "parameters")[key] for key in ("window", "step")}
    strengths = {}
    for preset in ("tdspy", "bashan", "krefting"):
        parameters = resolve(preset, used | {"band_scale": "power", "invalid": "missing"})
        strengths[preset] = strength_again(features, stability, parameters)
    tables = []
    for other in ("bashan", "krefting"):
        difference = strengths["tdspy"]["strength"] - strengths[other]["strength"]
        tables.append(absolute_errors(difference).assign(preset=other))
    return pd.concat(tables, ignore_index=True)
