"""Who leads in a group: the network with arrows, and the distribution of delays."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tdsflow.figures.networks.graph import draw_graph, graph_grid, node_places
from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.layout import Margins, add_colour_bar, add_legend, grid, shortened
from tdsflow.figures.parts.style import (
    counted,
    heading,
    plain,
    say_empty,
    stage_label,
    stages_with_data,
)

_DASHES = (0, (2.5, 1.5))
_HEAD_AT = 0.7  # of an arrow's length; at its end, the heads of a node's arrows would pile up
_LEAST_REACH = 10  # steps of delay on either side of zero
_SIGNS = {1: (RED, "positive correlation"), -1: (BLUE, "negative correlation, drawn downwards")}


def plot_leaders(group: xr.Dataset) -> Figure:
    """For each stage, an arrow from leader to follower for each of a group's links that has one."""
    stages = stages_with_data(group)
    if "all" not in stages and group["leads"].sel(stage="all").any():
        stages.append("all")
    by_stage = [group.sel(stage=stage) for stage in stages]
    titles = [
        f"{stage_label(stage)}: {counted(int((own['leads'] > 0).sum()), 'arrow')}"
        for stage, own in zip(stages, by_stage, strict=True)
    ]
    nodes = group["source"].values.tolist()
    figure, axes = graph_grid(heading(group, "Who leads"), titles, nodes, legend=True)
    longest = float(group["delay"].where(group["leads"] > 0).max())
    colours = ScalarMappable(Normalize(0, 1.15 * longest), "viridis")  # yellow is hard to see
    for axis, own in zip(axes, by_stage, strict=True):
        draw_graph(axis, group, own["strength"].values, np.zeros(own["leads"].shape, bool))
        _draw_arrows(axis, own, colours)
    add_colour_bar(figure, colours, "delay of the follower (s)")
    keys = [
        Line2D([], [], color="k", label="positive correlation"),
        Line2D([], [], color="k", linestyle=_DASHES, label="negative correlation"),
    ]
    add_legend(figure, keys)
    return figure


def _draw_arrows(axis: Axes, stage: xr.Dataset, colours: ScalarMappable) -> None:
    leaders, followers = np.nonzero(stage["leads"].values > 0)
    if not len(leaders):
        return
    places = node_places(stage.sizes["source"])
    starts, ends = places[leaders], places[followers]
    shades = colours.to_rgba(stage["delay"].values[leaders, followers])
    signs = stage["sign"].values[leaders, followers]
    scale = float(np.clip(12 / len(places), 0.35, 1))
    lines = LineCollection(list(np.stack([starts, ends], 1)), colors=shades, linewidths=2 * scale)
    lines.set_linestyle([_DASHES if sign < 0 else "solid" for sign in signs])
    axis.add_collection(lines, autolim=False)

    along = 0.16 * scale * (ends - starts) / np.linalg.norm(ends - starts, axis=1, keepdims=True)
    across = 0.38 * along[:, ::-1] * [1, -1]
    tips = starts + _HEAD_AT * (ends - starts)
    heads = np.stack([tips, tips - along + across, tips - along - across], 1)
    axis.add_collection(PolyCollection(list(heads), facecolors=shades, zorder=2.5), autolim=False)


def plot_delay_distribution(
    table: pd.DataFrame, links: Sequence[tuple[str, str]], group: xr.Dataset
) -> Figure:
    """A `delay_distribution`, with a row for each link and a column for each stage."""
    stages = stages_with_data(group)
    step = float(np.diff(np.unique([0, *table["delay"]])).min(initial=np.inf).clip(max=1))
    peaks = table.loc[table.groupby(["source", "target"])["percent"].idxmax(), "delay"]
    reach = max(_LEAST_REACH * step, 1.5 * peaks.abs().max()) + step / 2
    titles = [
        f"{stage_label(stage)}\n" + " and ".join(plain(shortened(end, 1, 9)) for end in link)
        for link in links
        for stage in stages
    ]
    title = heading(group, "Delays of the stable windows")
    margins = Margins(left=0.65, bottom=0.45)
    figure, axes = grid(title, titles, (2.3, 1.1), margins, columns=len(stages), legend=True)
    for row, (source, target) in enumerate(links):
        own = table[(table["source"] == source) & (table["target"] == target)]
        top = 1.1 * max(own.loc[own["stage"].isin(stages), "percent"].to_numpy().max(initial=0), 1)
        in_row = axes[row * len(stages) :][: len(stages)]
        for axis, stage in zip(in_row, stages, strict=True):
            _draw_bars(axis, own[own["stage"] == stage], step)
            axis.set(xlim=(-reach, reach), ylim=(-top, top))
            axis.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
            axis.title.set_fontsize(9)
        in_row[0].set_ylabel("windows (%)")
    for axis in axes[-len(stages) :]:
        axis.set_xlabel("delay of the second node (s)", fontsize=9)
    add_legend(figure, [Patch(color=colour, label=words) for colour, words in _SIGNS.values()])
    return figure


def _draw_bars(axis: Axes, rows: pd.DataFrame, step: float) -> None:
    axis.axhline(0, color=GREY, linewidth=0.6)
    if rows.empty:
        say_empty(axis, "no stable window\n")
        return
    axis.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    for sign, (colour, _) in _SIGNS.items():
        own = rows[rows["sign"] == sign]
        corners_x = own["delay"].to_numpy()[:, None] + 0.42 * step * np.array([-1, -1, 1, 1])
        corners_y = sign * own["percent"].to_numpy()[:, None] * np.array([0, 1, 1, 0])
        bars = PolyCollection(list(np.stack([corners_x, corners_y], -1)), facecolors=colour)
        axis.add_collection(bars, autolim=False)
