"""A cohort's mean matrices by each method, and how they compare."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import described, marked, recall
from tdsflow.coupling.own import Entries, register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.errors import already_warned
from tdsflow.figures.method_comparison import plot_agreement, plot_method
from tdsflow.figures.parts.style import save
from tdsflow.study.analysed import Analysed, analysed
from tdsflow.validation.method_agreement import (
    all_methods,
    rank_agreement,
    stage_orders,
    stage_orders_by_scope,
)


def run(
    folder: Path, least: float, least_in_all: float, options: Entries, formats: list[str]
) -> None:
    """Write methods.nc, the tables of agreement and order, and method_figures/, into compare/."""
    register_own(options)
    nights, out = analysed(folder).sleepers, folder / "compare"
    again = {
        ("coupling", record.id): _without_excluded(nights, record.id)
        for record in nights.records
        if record.id in nights.excluded_nodes
    }
    nights = replace(nights, recomputed=again)
    result, like = nights.origin("coupling"), nights.read("coupling", nights.records[0].id)
    for name in ("value", "excess"):
        mean = nights.mean("coupling", name, "n_samples", least, least_in_all)
        result[name] = mean.assign_attrs(like[name].attrs)
    for axis in result.coords:
        result[axis].attrs = described(str(axis))
    write_artefact(result, out / "methods.nc")

    agreement = rank_agreement(result["excess"])
    tables = {
        "agreement": agreement.reset_index(names="method"),
        "stage_order": stage_orders(result["excess"]),
        "stage_order_by_scope": stage_orders_by_scope(result["excess"]),
    }
    for name, table in tables.items():
        write_csv(marked(table, result), out / f"{name}.csv")
    save(plot_agreement(agreement, result), out / "method_figures/agreement", formats)
    for method in result["estimator"].values.tolist():
        figure = plot_method(result.sel(estimator=method), method, ESTIMATORS[method].units)
        save(figure, out / "method_figures" / method, formats)


def _without_excluded(nights: Analysed, key: str) -> xr.Dataset:
    """A night's coupling, in which no method is given an excluded node unasked."""
    stored, features = nights.read("coupling", key), nights.read("features", key)
    used = recall(stored, "parameters")
    methods = {
        name: options
        for name, options in used["options"].items()
        if _is_given_all(name, options, features.attrs["rate"])
    }
    if methods:
        hypnogram, parameters = nights.scoring(key)
        draws = {name: used[name] for name in ("n_surrogates", "seed", "null")}
        with already_warned():
            fresh = all_methods(
                features, hypnogram, methods, stages=parameters.stages, threads=1, **draws
            )
        for name in fresh.data_vars:
            stored[name].loc[list(methods)] = fresh[name].values
    return stored


def _is_given_all(method: str, options: Mapping[str, object], rate: float) -> bool:
    own = {k: v for k, v in options.items() if k not in ("transform", "leave_out_events")}
    return getattr(ESTIMATORS[method].options(own, rate), "given", None) == "all"
