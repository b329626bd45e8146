"""A cohort's group matrices, and its tests between stages."""

from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import labelled, write_csv
from tdsflow.figures.group_set import save_group_figures, sites_of
from tdsflow.study.analysed import analysed
from tdsflow.study.pooled.group_results import compared_stages, group_means
from tdsflow.timedelay.links import matrix_rows


def run(folder: Path, threshold: float, min_windows: int, formats: list[str]) -> None:
    """Write group.nc, group_links.csv and stage_tests.csv, and figures into figures/."""
    nights = analysed(folder)
    sites: dict[str, set[str | None]] = {}

    def note_sites(night: xr.Dataset) -> None:
        for node, site in sites_of(night):
            sites.setdefault(node, set()).add(site)

    group = group_means(nights, min_windows, note_sites)
    write_artefact(group, folder / "group.nc")
    write_csv(compared_stages(nights, group, threshold), folder / "stage_tests.csv")

    columns = ["strength", "strength_low", "strength_high", "n_subjects"]
    names = group["group"].values.tolist()
    tables = [labelled(matrix_rows(group.sel(group=name), columns), group=name) for name in names]
    write_csv(tables, folder / "group_links.csv")
    unplaced = {node for node, own in sites.items() if len(own) > 1}
    save_group_figures(group, threshold, folder / "figures", formats, unplaced)
