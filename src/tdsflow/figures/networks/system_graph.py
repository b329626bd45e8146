"""Networks of a few large nodes: organ systems, and many nodes folded into systems and bands."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import marked
from tdsflow.figures.networks.block_matrix import Panel, Scale, plot_blocks
from tdsflow.figures.networks.graph import drawn_links, link_rule, plot_graph, why_no_links
from tdsflow.figures.networks.matrix import FEW_NODES, stage_title, why_empty
from tdsflow.figures.parts.conventions import GREY, SYSTEM_COLOURS
from tdsflow.figures.parts.journal_page import EDGE, ONE_COLUMN, SMALL, TWO_COLUMNS, Page, fitted
from tdsflow.figures.parts.node_groups import bands_of, links_by_pair
from tdsflow.figures.parts.style import heading, round_up, stages_with_data
from tdsflow.inference.models.stage_rows import Stage, group_means
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper

_SHADES = LinearSegmentedColormap.from_list("systems", ["#cfd7de", "#5b7c99", "#10202e"])
_DISC = 19


class _Ring(NamedTuple):
    """A panel: a value for each pair of names, and for a name with itself."""

    title: str
    values: dict[tuple[str, str], float]
    empty: str | None


def link_means(result: xr.Dataset, stage: str, groups: list[Array]) -> pd.DataFrame:
    """The mean strength of each group of links, for a night or for one group of a cohort.

    As in the link model, it is each subject's mean, with the links that a subject lacks filled
    from a fit of subject plus link. The subjects then count equally.
    """
    if "member_strength" in result:
        own = result["member_group"].values == result["group"].item()
        values = result["member_strength"].sel(stage=stage).values[own]
    else:
        values = upper(countable(result)["strength"].sel(stage=stage).values)[None]
    means = group_means(Stage(stage, values, np.ones_like(values), np.empty(0)), groups).values
    known = ~np.isnan(values).all(axis=0)
    return pd.DataFrame(
        {
            "strength": mean_of_valid(means, 0),
            "n_links": [known[links].sum() for links in groups],
            "n_subjects": (~np.isnan(means)).sum(axis=0),
        }
    )


def systems_table(result: xr.Dataset) -> pd.DataFrame:
    """The mean strength between each two organ systems, and within each, by stage."""
    pairs = links_by_pair(result["system"].values.tolist())
    ends = pd.DataFrame(list(pairs), columns=["source", "target"])
    parts = [
        ends.assign(stage=stage)[["stage", *ends]].join(
            link_means(result, stage, [*pairs.values()])
        )
        for stage in stages_with_data(result)
    ]
    return marked(pd.concat(parts, ignore_index=True), result)


def plot_systems(table: pd.DataFrame, result: xr.Dataset) -> Figure:
    """The network of organ systems in each stage of a `systems_table`."""
    rings = []
    for stage, own in table.groupby("stage", sort=False):
        pairs = zip(own["source"], own["target"], strict=True)
        empty = why_empty(result.sel(stage=stage)) if own["strength"].isna().all() else None
        values = dict(zip(pairs, own["strength"], strict=True))
        rings.append(_Ring(stage_title(result, str(stage)), values, empty))
    colours = {name: SYSTEM_COLOURS.get(name, GREY) for name in result["system"].values.tolist()}
    # The links within a system would leave little of the scale to those between systems.
    between = table.loc[table["source"] != table["target"], "strength"]
    top = min(50, round_up(between.max()))
    note = "A line is the mean over the links between two systems."
    if len(between) < len(table):
        note += " A number is the mean (%) over the links within one."
    scale = Scale("mean link strength (%)", (0, top), open_ended=bool(between.max() > top))
    return _plot_rings(heading(result, "Network of organ systems"), colours, rings, scale, note)


def plot_links(result: xr.Dataset, threshold: float, alpha: float | None = None) -> Figure:
    """The links that pass in the stages with data, in a form that suits the number of nodes."""
    stages = stages_with_data(result)
    if result.sizes["source"] <= FEW_NODES:
        return plot_graph(result, stages, threshold=threshold, alpha=alpha)
    result = countable(result)
    systems = result["system"].values.tolist()
    labels = [f"EEG {b}" if b else s for b, s in zip(bands_of(result), systems, strict=True)]
    colours = {name: SYSTEM_COLOURS.get(s, GREY) for name, s in zip(labels, systems, strict=True)}
    pairs = links_by_pair(labels)
    rings, panels = [], []
    for stage in stages:
        own = result.sel(stage=stage)
        drawn = drawn_links(own, threshold, alpha)
        known = ~np.isnan(upper(own["strength" if alpha is None else "q"].values))
        passed = np.where(known, 100.0 * upper(drawn), np.nan)
        title, empty = stage_title(result, stage), why_no_links(own, alpha)
        if not empty:
            title += f": {upper(drawn).sum()} of {known.sum()} links"
        shares = {pair: float(mean_of_valid(passed[links])) for pair, links in pairs.items()}
        rings.append(_Ring(title, shares, empty))
        strengths = np.where(drawn, own["strength"].values, np.nan)
        panels.append(Panel(title, strengths, empty=empty or "no link passes"))
    title = heading(result, link_rule(threshold, alpha))
    if not 3 <= len(colours) <= FEW_NODES:
        return plot_blocks(title, result, panels, Scale(blank="does not pass, or no value"))
    note = (
        f"The {len(labels)} nodes are folded into organ systems and EEG bands. A line is the share "
        "of the links between two that pass. A number is that share (%) within one."
    )
    scale = Scale("share of links that pass (%)", (0, 100), open_ended=False)
    return _plot_rings(title, colours, rings, scale, note)


def _plot_rings(
    title: str, colours: dict[str, str], rings: Sequence[_Ring], scale: Scale, note: str
) -> Figure:
    columns = 3 if len(rings) in (3, 5, 6) and len(colours) <= 6 else min(2, len(rings))
    page = Page(ONE_COLUMN if columns == 1 else TWO_COLUMNS, title)
    across = (page.width - 2 * EDGE) / columns
    radius = min(across / 2 - 50, 28 + 4.5 * len(colours))
    down = 2 * radius + 62
    angles = 2 * np.pi * np.arange(len(colours)) / len(colours)
    outward = np.column_stack([np.sin(angles), -np.cos(angles)])
    for number, ring in enumerate(rings):
        row, column = divmod(number, columns)
        x, top = EDGE + (column + 0.5) * across, page.top + row * down
        page.text(x, top + 6, fitted(ring.title, across - 4, 7.5), 7.5)
        centre = np.array([x, top + 35 + radius])
        if ring.empty:
            page.text(x, centre[1], ring.empty, color="#555555")
            continue
        places = dict(zip(colours, centre + radius * outward, strict=True))
        _draw_ring(page, places, colours, ring.values, scale.limits[1])
        for name, (right, below) in zip(colours, outward, strict=True):
            x, y = places[name]
            if abs(right) < 0.1:
                page.text(x, y + math.copysign(_DISC / 2 + 6, below), fitted(name, 70, 6.5), 6.5)
                continue
            room = across / 2 - radius * abs(right) - _DISC / 2 - 3
            x += math.copysign(_DISC / 2 + 2.5, right)
            side = "left" if right > 0 else "right"
            page.text(x, y + 7 * below, fitted(name, room, 6.5), 6.5, ha=side)
    bottom = page.top + math.ceil(len(rings) / columns) * down + 2
    bottom = page.colour_bar(
        page.width / 2, bottom, _SHADES, scale.limits, scale.label, scale.open_ended
    )
    return page.finish(bottom, note)


def _draw_ring(
    page: Page,
    places: dict[str, Array],
    colours: dict[str, str],
    values: dict[tuple[str, str], float],
    top: float,
) -> None:
    between = sorted((value, a, b) for (a, b), value in values.items() if a != b and value > 0)
    levels = np.minimum(np.array([value for value, _, _ in between]) / top, 1)
    ends = [[places[first], places[second]] for _, first, second in between]
    page.lines(ends, colormaps.get_cmap(_SHADES)(levels), 0.4 + 4 * levels)
    page.dots(np.array(list(places.values())), _DISC, "white", list(colours.values()), 1.8)
    for name, (x, y) in places.items():
        if not np.isnan(within := values.get((name, name), np.nan)):
            page.text(x, y, f"{within:.0f}", SMALL)
