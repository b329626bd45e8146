"""The network as a graph (the paper's Figs. 4 and 5)."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from tdsflow.arrays import Array
from tdsflow.errors import InputError
from tdsflow.figures.matrix import panel_size, stage_title
from tdsflow.figures.style import (
    GREY,
    SYSTEM_COLOURS,
    chosen_stages,
    panels,
    plain,
    say_empty,
    titled,
)
from tdsflow.parameters import THRESHOLD

_SHADES = LinearSegmentedColormap.from_list("links", ["#c3ccd4", "#10202e"])


def draw_graph(
    axis: Axes, result: xr.Dataset, weights: Array, drawn: Array, top: float = 50
) -> LineCollection:
    """Nodes on a circle, in the same place in every panel. A node with no data is hollow."""
    nodes = result["source"].values
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    links = np.argwhere(np.triu(drawn, 1))
    links = links[np.argsort(weights[tuple(links.T)])]
    values, crowded = weights[tuple(links.T)], len(nodes) > 12
    widths = (0.8 + 3.2 * np.clip(values / top, 0, 1)) * min(1, 14 / len(nodes))
    lines = LineCollection(list(places[links]), linewidths=widths, cmap=_SHADES)
    lines.set_clim(0, top)
    lines.set_array(values)
    axis.add_collection(lines)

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
    )
    for node, (x, y) in zip(nodes, places, strict=True):
        axis.text(
            *(1.13 * x, 1.13 * y, plain(node)),
            ha="center" if abs(x) < 0.1 and not crowded else "left" if x >= 0 else "right",
            va="center" if crowded or abs(y) < 0.9 else "bottom" if y > 0 else "top",
            rotation=np.degrees(np.arctan2(y * np.sign(x or 1), abs(x))) if crowded else 0,
            rotation_mode="anchor",
            fontsize=float(np.clip(300 / len(nodes), 4, 9)),
        )
    reach = 1.3 + min(0.8, 0.05 * max(len(node) for node in nodes))
    height = reach if crowded else 1.35
    axis.set(xlim=(-reach, reach), ylim=(-height, height), aspect="equal")
    axis.set_axis_off()
    return lines


def plot_graph(
    result: xr.Dataset,
    stages: str | Iterable[str] | None = None,
    *,
    threshold: float = THRESHOLD,
    alpha: float | None = None,
) -> Figure:
    """A graph for each stage: links above `threshold` percent or, if given, with q < `alpha`."""
    if alpha is not None and "q" not in result:
        raise InputError("figure", "the result has no q", "Give the result of link_significance")
    stages, size = chosen_stages(result, stages), panel_size(result.sizes["source"])
    figure, axes = panels(len(stages), size, size * (0.88 if result.sizes["source"] <= 12 else 1))
    for axis, stage in zip(axes, stages, strict=True):
        own = result.sel(stage=stage)
        strength = own["strength"].values
        drawn = strength > threshold if alpha is None else own["q"].values < alpha
        lines = draw_graph(axis, result, strength, drawn)
        title, count = stage_title(result, stage), np.triu(drawn, 1).sum()
        if np.isnan(strength).all():
            say_empty(axis, "no data in this stage")
        elif alpha is not None and own["q"].isnull().all():
            say_empty(axis, "too short to test")
        else:
            title += f": {count} link{'' if count == 1 else 's'}"
        axis.set_title(title, fontsize=10)
    figure.colorbar(lines, ax=axes, label="link strength (%)", shrink=0.6, extend="max")
    rule = f"above {threshold:g} %" if alpha is None else f"with q < {alpha:g}"
    return titled(figure, result, f"Links {rule}")
