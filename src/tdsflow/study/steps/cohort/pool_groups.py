"""A cohort's group matrices, and its tests between stages."""

from functools import partial
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import labelled, write_csv
from tdsflow.core.provenance import marked
from tdsflow.figures.group_set import save_group_figures, sites_of
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.stages.stage_tests import stage_tests
from tdsflow.study.analysed import analysed
from tdsflow.timedelay.links import matrix_rows


def run(folder: Path, threshold: float, min_windows: int, formats: list[str]) -> None:
    """Write group.nc, group_links.csv and stage_tests.csv, and figures into figures/."""
    nights = analysed(folder)
    sites: dict[str, set[str | None]] = {}

    def strength(night: str) -> xr.Dataset:
        result = nights.read("strength", night)
        for node, site in sites_of(result):
            sites.setdefault(node, set()).add(site)
        return result

    group = group_strength(nights.records, strength, min_windows)
    write_artefact(group, folder / "group.nc")
    tests = stage_tests(group, nights.records, partial(nights.read, "stability"), threshold)
    write_csv(marked(tests, group), folder / "stage_tests.csv")

    columns = ["strength", "strength_low", "strength_high", "n_subjects"]
    names = group["group"].values.tolist()
    tables = [labelled(matrix_rows(group.sel(group=name), columns), group=name) for name in names]
    write_csv(tables, folder / "group_links.csv")
    unplaced = {node for node, own in sites.items() if len(own) > 1}
    save_group_figures(group, threshold, folder / "figures", formats, unplaced)
