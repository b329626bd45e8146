"""A cohort's group matrices, its tests between stages, and their reliability."""

from functools import partial
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import labelled, write_csv
from tdsflow.core.provenance import marked
from tdsflow.figures.group_set import save_group_figures, sites_of
from tdsflow.figures.networks.leading import plot_delay_distribution
from tdsflow.figures.parts.style import save
from tdsflow.inference.delay_distribution import delay_distribution, telling_links
from tdsflow.inference.group_measures import group_link_table
from tdsflow.inference.reliability import split_half_reliability
from tdsflow.study.analysed import Analysed, analysed
from tdsflow.study.pooled.group_results import compared_stages, group_measures


def run(folder: Path, threshold: float, min_windows: int, alpha: float, formats: list[str]) -> None:
    """Write group.nc, group_links.csv, stage_tests.csv, reliability.csv and figures/."""
    nights = analysed(folder)
    sites: dict[str, set[str | None]] = {}

    def note_sites(night: xr.Dataset) -> None:
        for node, site in sites_of(night):
            sites.setdefault(node, set()).add(site)

    group = group_measures(nights, min_windows, alpha, note_sites)
    write_artefact(group, folder / "group.nc")
    write_csv(compared_stages(nights, group, threshold), folder / "stage_tests.csv")
    halves = split_half_reliability(group, nights.records, partial(nights.read, "stability"))
    write_csv(marked(halves, group), folder / "reliability.csv")

    names = group["group"].values.tolist()
    tables = [labelled(group_link_table(group.sel(group=name)), group=name) for name in names]
    write_csv(tables, folder / "group_links.csv")
    unplaced = {node for node, own in sites.items() if len(own) > 1}
    save_group_figures(group, threshold, folder / "figures", formats, unplaced)
    everyone = group.isel(group=0).assign_attrs(recording=f"mean of {names[0]}")
    if everyone["n_subjects"].max() > 1:  # a single night's page shows its delays
        _save_delays(nights, everyone, min_windows, folder / "figures", formats)


def _save_delays(
    nights: Analysed, group: xr.Dataset, min_windows: int, folder: Path, formats: list[str]
) -> None:
    if links := telling_links(group):
        table = delay_distribution(nights.records, nights.read, links, min_windows)
        write_csv(marked(table, group), folder / "delays.csv")
        save(plot_delay_distribution(table, links, group), folder / "delays", {"png", *formats})
