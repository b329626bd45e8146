"""The numbers behind the explorer, for a night and for a cohort.

Both have `nodes`, their `systems`, `links` as pairs of nodes, `stages`, and `groups`, whose values
are lists by stage and link. A night is one group, and adds its `course`; a cohort adds `nights`.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tdsflow.core.arrays import Array, runs
from tdsflow.core.provenance import is_simulated
from tdsflow.figures.parts.conventions import GREY, PALETTE, SYSTEM_COLOURS, stages_top_down
from tdsflow.figures.parts.words import stage_words
from tdsflow.records.record import Record
from tdsflow.report.link_wording import page_of
from tdsflow.significance.leaders import leads_in_night
from tdsflow.timedelay.enough import countable, least_verdicts_of
from tdsflow.timedelay.link_measures import LINK_MEASURES, measures_in
from tdsflow.timedelay.links import link_pairs, upper

Data = dict[str, object]
_EXACT = 6  # decimals of what is compared with a threshold
_MOST_DELAYS = 5_000_000  # some 6 MB of the page
_MOST_OF_NIGHTS = 1_500_000  # strengths, some 7 MB with their p
_VARIABLES = {
    "strength": "strength",
    "lagged": "strength_without_lag_zero",
    "low": "strength_low",
    "high": "strength_high",
    "p": "p",
    "q": "q",
    "leads": "leads",
}


def of_night(
    links: xr.Dataset, course: xr.Dataset, rate: float, threshold: float, alpha: float
) -> Data:
    """`links` holds the strengths and any tests, and `course` is the result of `tds`."""
    if "q" in links:
        links = links.assign(leads=leads_in_night(links, alpha))
    links = _with_data(countable(links))
    group = _values(links) | {"name": "", "count": upper(links["n_windows"].values).tolist()}
    if "q" in links:
        group["passed"] = (100 * upper((links["q"] < alpha).values)).tolist()
    return _axes(links, threshold, alpha) | {"groups": [group], "course": _course(course, rate)}


def of_cohort(
    group: xr.Dataset,
    links: pd.DataFrame,
    records: Sequence[Record],
    threshold: float,
    alpha: float,
) -> Data:
    """From group.nc, links.csv and the recordings that were analysed."""
    group = _with_data(group)
    by_night = _by_night(group, links, [record.id for record in records])
    if "q" in by_night:
        q = by_night.pop("q")
        by_night["passed"] = np.where(np.isnan(q), np.nan, q < alpha)
    fits = by_night["strength"].size <= _MOST_OF_NIGHTS
    groups = []
    for name in group["group"].values.tolist():
        own = group.sel(group=name)
        nights = [n for n, record in enumerate(records) if name in record.groups]
        found = _values(own) | {"name": name, "nights": nights if fits else []}
        found["count"] = upper(own["n_subjects"].values).tolist()
        if "passed" in by_night:
            found |= _tests(by_night["p"][nights], by_night["passed"][nights])
        groups.append(found)
    each = [_night(record, n, by_night) for n, record in enumerate(records) if fits]
    return _axes(group, threshold, alpha) | {"groups": groups, "nights": each}


def _listed(values: Array, decimals: int) -> object:
    """Nested lists, with None for what is missing."""
    return np.where(np.isnan(values), np.array(None), values.round(decimals)).tolist()


def _with_data(result: xr.Dataset) -> xr.Dataset:
    known = ~np.isnan(upper(result["strength"].transpose("stage", ...).values))
    stages = known.reshape(len(known), -1).any(axis=1)
    return result.isel(stage=stages) if stages.any() else result


def _axes(result: xr.Dataset, threshold: float, alpha: float) -> Data:
    systems = result["system"].values.tolist()
    return {
        "nodes": result["source"].values.tolist(),
        "systems": systems,
        "colours": [SYSTEM_COLOURS.get(system, GREY) for system in systems],
        "palette": PALETTE,
        "links": link_pairs(len(systems)).tolist(),
        "stages": [stage_words(stage) for stage in result["stage"].values.tolist()],
        "simulated": is_simulated(result),
        "threshold": threshold,
        "alpha": alpha,
    }


def _values(result: xr.Dataset) -> Data:
    found = {key: result[name] for key, name in _VARIABLES.items() if name in result}
    shown: Data = {key: _listed(upper(own.values), _EXACT) for key, own in found.items()}
    for name, own in measures_in(result).items():
        if LINK_MEASURES[name].while_stable:
            shown[name] = _listed(upper(own.values), _EXACT if name == "delay" else 2)
    return shown


def _by_night(group: xr.Dataset, links: pd.DataFrame, ids: list[str]) -> dict[str, Array]:
    """Columns of links.csv by night, stage and link. A night may order its nodes otherwise."""
    nodes, stages = pd.Index(group["source"].values), pd.Index(group["stage"].values)
    links = links[links["stage"].isin(stages) & (links["n_windows"] >= least_verdicts_of(group))]
    sources, targets = link_pairs(len(nodes)).T
    numbers = np.zeros((len(nodes), len(nodes)), int)
    numbers[sources, targets] = numbers[targets, sources] = np.arange(len(sources))
    places = (
        pd.Index(ids).get_indexer(links["id"]),
        stages.get_indexer(links["stage"]),
        numbers[nodes.get_indexer(links["source"]), nodes.get_indexer(links["target"])],
    )
    found = {}
    for name in links.columns.intersection(["strength", "p", "q"]):
        found[name] = np.full((len(ids), len(stages), len(sources)), np.nan)
        found[name][places] = links[name]
    return found


def _tests(p: Array, passed: Array) -> Data:
    """Over nights: how many were tested, the percentage that passed, and the median p."""
    tested = (~np.isnan(passed)).sum(axis=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        median = np.nanmedian(p, axis=0)
    share = 100 * np.nansum(passed, axis=0) / np.maximum(tested, 1)
    return {
        "tested": tested.tolist(),
        "passed": _listed(share, _EXACT),
        "p": _listed(median, _EXACT),
    }


def _night(record: Record, number: int, by_night: dict[str, Array]) -> Data:
    found: Data = {"id": record.id, "subject": record.who, "page": page_of(record.id)}
    found["strength"] = _listed(by_night["strength"][number], 1)
    if "p" in by_night:
        p = by_night["p"][number]
        found["p"] = _listed(np.where(p < 0.1, p, p.round(2)), _EXACT)
        found["passed"] = _listed(by_night["passed"][number], 0)
    return found


def _course(result: xr.Dataset, rate: float) -> Data:
    """Delays in samples, and verdicts: 1 stable, 2 stable at lag zero, 0 not, and -1 for none."""
    delays, stable = result["delay"].values, result["stable"].values
    at_zero = result["at_lag_zero"].values if "at_lag_zero" in result else 0
    verdicts = np.where(np.isnan(stable + delays), -1, stable + at_zero).astype(int)
    samples = np.rint(np.nan_to_num(delays) * rate).astype(int)
    strongest = np.argsort(-(verdicts > 0).sum(axis=1), kind="stable")
    kept = strongest[: _MOST_DELAYS // delays.shape[1]].tolist()

    hours, labels = result["window"].values / 3600, result["window_stage"].values
    edges = np.append(hours, 2 * hours[-1] - hours[-2]).round(4).tolist()
    stages = stages_top_down(labels)
    return {
        "hours": edges[:-1],
        "step": 1 / rate,
        "delays": {link: samples[link].tolist() for link in kept},
        "verdicts": {link: verdicts[link].tolist() for link in kept},
        "stages": [stage_words(stage) for stage in stages],
        "bouts": [
            (edges[first], edges[last], level)
            for level, stage in enumerate(stages)
            for first, last in runs(labels == stage)
        ],
    }
