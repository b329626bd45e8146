"""The claims under every variant of TDS: on the sleepers' mean, and on the coma patient."""

from functools import reduce
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked
from tdsflow.errors import already_warned
from tdsflow.figures.method_comparison import plot_specification_curve
from tdsflow.figures.parts.style import save
from tdsflow.study.analysed import Analysed, analysed
from tdsflow.timedelay.enough import least_verdicts_of
from tdsflow.validation.claims import read_claims
from tdsflow.validation.specifications import own_thresholds, shares, specifications
from tdsflow.validation.sweep import Choices, sweep


def run(
    folder: Path,
    claims_file: Path,
    variants: dict[str, list[object]],
    thresholds: list[float],
    min_windows: int,
    formats: list[str],
) -> None:
    """Write specifications.csv, claim_shares.csv and sweep_figures/ into compare/."""
    nights, claims, out = analysed(folder), read_claims(claims_file), folder / "compare"
    origin = nights.origin("sweep")
    least = least_verdicts_of(origin)
    means, levels = {}, {}
    for kind, own in nights.by_kind().items():
        means[kind] = own.mean("sweep", "strength", "n_windows", min_windows, least)
        histograms = (_chance(own, record.id, variants) for record in own.records)
        levels[kind] = own_thresholds(reduce(np.add, histograms))
    table = specifications(means, claims, variants, thresholds, levels)
    write_csv(marked(table, origin), out / "specifications.csv")
    write_csv(marked(shares(table, claims), origin), out / "claim_shares.csv")

    (out / "sweep_figures").mkdir(exist_ok=True)
    for name, rows in table.dropna(subset="value").groupby("claim"):
        figure = plot_specification_curve(rows, claims.claims[name].full_criterion, origin)
        save(figure, out / "sweep_figures" / name, formats)


def _chance(nights: Analysed, key: str, variants: Choices) -> Array:
    """By variant, the histogram of a night's links by chance. It sums over the nodes kept."""
    if key not in nights.excluded_nodes:
        return nights.read("sweep", key)["null_count"].values
    with already_warned():
        fresh = sweep(nights.read("features", key), *nights.scoring(key), variants)
    return fresh["null_count"].values
