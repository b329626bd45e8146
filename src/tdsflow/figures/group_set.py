"""The set of figures that every cohort gets, each with its numbers."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from tdsflow.core.files import labelled, write_csv
from tdsflow.features.montage.channel_labels import derivation
from tdsflow.figures.networks.block_matrix import plot_split_matrix
from tdsflow.figures.networks.leading import plot_leaders
from tdsflow.figures.networks.profiles import plot_stage_means, stage_means_table
from tdsflow.figures.networks.scalp import plot_scalp, scalp_table
from tdsflow.figures.networks.system_graph import plot_links, plot_systems, systems_table
from tdsflow.figures.parts.node_groups import block_order
from tdsflow.figures.parts.style import chosen_stages, save, stages_with_data
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import matrix_rows, upper
from tdsflow.timedelay.scopes import sensors_of


def save_group_figures(
    group: xr.Dataset,
    threshold: float,
    folder: Path,
    formats: Iterable[str],
    unplaced: Collection[str] = (),
) -> None:
    """Write all of a cohort's figure files. The `unplaced` nodes stay off the scalp maps."""
    vector = {"svg", *formats} - {"png"}
    save(plot_stage_means(group), folder / "stage_means", {"png", *vector})
    write_csv(stage_means_table(group), folder / "stage_means.csv")
    # Figures are numbered, since a group's name may not do for a file.
    for number, name in enumerate(group["group"].values.tolist()):
        own = _with_scored_nodes(group.sel(group=name).assign_attrs(recording=f"mean of {name}"))
        save(plot_links(own, threshold), folder / f"graph_{number}", {"png", *formats})
        save(plot_split_matrix(own), folder / f"matrix_{number}", {"png", *vector})
        if "leads" in own and own["leads"].any():
            save(plot_leaders(own), folder / f"leaders_{number}", {"png", *formats})
        order = block_order(own)
        shown = countable(own).isel(source=order, target=order).sel(stage=stages_with_data(own))
        tables = {"matrix": matrix_rows(shown, ["strength", "n_subjects"])}
        if len(set(own["system"].values)) > 1:
            tables["systems"] = systems_table(own)
            save(plot_systems(tables["systems"], own), folder / f"systems_{number}", vector)
        if len(scalp := scalp_table(own, unplaced)):
            tables["scalp"] = scalp
            save(plot_scalp(scalp, own), folder / f"scalp_{number}", vector)
        for stem, table in tables.items():
            write_csv(labelled(table, group=name), folder / f"{stem}_{number}.csv")


def sites_of(night: xr.Dataset) -> Iterator[tuple[str, str | None]]:
    """Each node with its 10-20 site, which a node such as `delta` need not keep between nights."""
    for node, sensor in zip(night["source"].values, sensors_of(night, "source"), strict=True):
        ends = derivation(sensor)
        yield str(node), ends[0] if ends else None


def _with_scored_nodes(group: xr.Dataset) -> xr.Dataset:
    """A node that only unscored recordings have would fill the stages' panels with nothing."""
    subjects = group["n_subjects"].sel(stage=chosen_stages(group, None)).values
    nodes = (subjects * ~np.eye(group.sizes["source"], dtype=bool)).any(axis=(0, 1))
    if not nodes.any():
        return group
    return group.isel(source=nodes, target=nodes, link=upper(np.outer(nodes, nodes)))
