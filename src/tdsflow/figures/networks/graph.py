"""The network as a graph (the paper's Figs. 4 and 5)."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError
from tdsflow.figures.networks.matrix import FEW_NODES, stage_title, why_empty
from tdsflow.figures.parts.conventions import GREY, SYSTEM_COLOURS
from tdsflow.figures.parts.layout import Margins, add_colour_bar, add_legend, grid, text_width
from tdsflow.figures.parts.style import chosen_stages, counted, heading, plain, say_empty
from tdsflow.parameters import THRESHOLD
from tdsflow.timedelay.accepted import STRENGTHS, ResultLike, accepted
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import same_sensor, same_system

_SHADES = LinearSegmentedColormap.from_list("links", ["#c3ccd4", "#10202e"])
_SENSOR = "#f9dcc4"
_DASHES = (0, (1.6, 1.2))
_LABEL_RADIUS = 1.13


def _label_size(n_nodes: int) -> float:
    return float(np.clip(300 / n_nodes, 4, 9))


def node_places(n_nodes: int) -> Array:
    """Clockwise from the top of the unit circle."""
    angles = np.pi / 2 - 2 * np.pi * np.arange(n_nodes) / n_nodes
    return np.column_stack([np.cos(angles), np.sin(angles)])


def graph_grid(
    title: str, titles: Sequence[str], nodes: Sequence[str], legend: bool = False
) -> tuple[Figure, list[Axes]]:
    """Panels for graphs of the same nodes, with room for their names and for a colour bar."""
    side = float(np.clip(1.9 + 0.055 * len(nodes), 2.5, 8))
    labels = text_width(nodes, _label_size(len(nodes)))
    above = labels if len(nodes) > FEW_NODES else 0.18
    margins = Margins(left=labels, right=labels, top=above, bottom=above)
    return grid(title, titles, (side, side), margins, colour_bar=True, legend=legend)


def _name_nodes(axis: Axes, nodes: Sequence[str]) -> None:
    """Many names point away from the centre; a few lie level."""
    for node, (x, y) in zip(nodes, node_places(len(nodes)), strict=True):
        name = axis.text(_LABEL_RADIUS * x, _LABEL_RADIUS * y, plain(node))
        name.set(fontsize=_label_size(len(nodes)), ha="left" if x >= 0 else "right", va="center")
        if len(nodes) > FEW_NODES:
            angle = np.degrees(np.arctan2(y, x))
            name.set(rotation=angle if x >= 0 else angle + 180, rotation_mode="anchor")
        elif abs(x) < 0.1:
            name.set(ha="center", va="bottom" if y > 0 else "top")
        elif abs(y) > 0.8:
            name.set(va="bottom" if y > 0 else "top")


def draw_graph(
    axis: Axes,
    result: xr.Dataset,
    weights: Array,
    drawn: Array,
    top: float = 50,
    dashed: Array | None = None,
) -> LineCollection:
    """Nodes on a circle, in the same place in every panel. A node with no data is hollow.

    Links between nodes of one sensor lie on a pale band.
    """
    nodes = result["source"].values.tolist()
    places = node_places(len(nodes))
    links = np.argwhere(np.triu(drawn, 1))
    links = links[np.argsort(weights[tuple(links.T)])]
    values = weights[tuple(links.T)]
    widths = (0.8 + 3.2 * np.clip(values / top, 0, 1)) * min(1, 14 / len(nodes))
    lines = LineCollection(list(places[links]), linewidths=widths, cmap=_SHADES)
    lines.set_clim(0, top)
    lines.set_array(values)
    if dashed is not None and len(links):
        lines.set_linestyle([_DASHES if dashed[i, j] else "solid" for i, j in links])
    shared = same_sensor(result)[tuple(links.T)]
    bands = LineCollection(list(places[links[shared]]), linewidths=2.2 * widths[shared] + 1.5)
    bands.set(color=_SENSOR, zorder=1)
    axis.add_collection(bands, autolim=False)
    axis.add_collection(lines, autolim=False)

    colours = [SYSTEM_COLOURS.get(system, GREY) for system in result["system"].values]
    known = (~np.isnan(weights) & ~np.eye(len(nodes), dtype=bool)).sum(axis=1)
    faces = [colour if has else "white" for colour, has in zip(colours, known, strict=True)]
    axis.scatter(
        places[:, 0],
        places[:, 1],
        s=min(170, 2200 / len(nodes)),
        c=faces,
        edgecolors=colours,
        zorder=3,
        clip_on=False,
    )
    _name_nodes(axis, nodes)
    reach = (-_LABEL_RADIUS, _LABEL_RADIUS)
    axis.set(xlim=reach, ylim=reach, aspect="equal")
    axis.set_axis_off()
    return lines


def plot_graph(
    result: ResultLike,
    stages: str | Iterable[str] | None = None,
    *,
    threshold: float = THRESHOLD,
    alpha: float | None = None,
    group: str | None = None,
) -> Figure:
    """A graph for each stage: links above `threshold` percent or, if given, with q < `alpha`.

    Of group means, it shows the named `group`, or else everyone.
    """
    result = accepted(result, STRENGTHS, "plot_graph", group)
    if alpha is not None and "q" not in result:
        raise InputError("figure", "the result has no q", "Give the result of link_significance")
    result = countable(result)
    stages = chosen_stages(result, stages)
    by_stage = [result.sel(stage=stage) for stage in stages]
    titles = []
    for stage, own in zip(stages, by_stage, strict=True):
        title = stage_title(result, stage)
        if not why_no_links(own, alpha):
            title += _link_counts(drawn_links(own, threshold, alpha), same_system(result))
        titles.append(title)
    rule = link_rule(threshold, alpha)
    keys = _keys(result)
    nodes = result["source"].values.tolist()
    figure, axes = graph_grid(heading(result, rule), titles, nodes, legend=bool(keys))
    for axis, own in zip(axes, by_stage, strict=True):
        at_zero = own["lag_zero_share"].values > 50 if "lag_zero_share" in own else None
        drawn = drawn_links(own, threshold, alpha)
        lines = draw_graph(axis, result, own["strength"].values, drawn, dashed=at_zero)
        if reason := why_no_links(own, alpha):
            say_empty(axis, reason)
    add_colour_bar(figure, lines, "link strength (%)", open_ended=True)
    add_legend(figure, keys)
    return figure


def link_rule(threshold: float, alpha: float | None) -> str:
    """Which links are drawn, in words."""
    return f"Links above {threshold:g} %" if alpha is None else f"Significant links (q < {alpha:g})"


def drawn_links(stage: xr.Dataset, threshold: float, alpha: float | None) -> Array:
    """By source and target, whether a link of one stage passes."""
    return stage["strength"].values > threshold if alpha is None else stage["q"].values < alpha


def why_no_links(stage: xr.Dataset, alpha: float | None) -> str | None:
    """Why no link of one stage can pass, if none can."""
    if np.isnan(upper(stage["strength"].values)).all():
        return why_empty(stage)
    if alpha is not None and stage["q"].isnull().all():
        return "too short to test"
    return None


def _link_counts(drawn: Array, within_system: Array) -> str:
    count = upper(drawn).sum()
    within = upper(drawn & within_system).sum()
    return f": {counted(count, 'link')}\n{within} within systems, {count - within} between"


def _keys(result: xr.Dataset) -> list[Line2D]:
    keys = []
    if "lag_zero_share" in result:
        keys.append(Line2D([], [], color="k", linestyle=_DASHES, label="mostly at lag zero"))
    if upper(same_sensor(result)).any():
        keys.append(Line2D([], [], color=_SENSOR, linewidth=6, label="nodes of one sensor"))
    return keys
