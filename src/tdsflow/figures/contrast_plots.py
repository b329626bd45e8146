"""One contrast: its effect on each link, the network of differences, and the subjects' points."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdsflow.core.arrays import Array
from tdsflow.figures.networks.block_matrix import Panel, Scale, plot_blocks
from tdsflow.figures.networks.graph import draw_graph, graph_grid
from tdsflow.figures.networks.matrix import FEW_NODES
from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.finding_names import is_fragile
from tdsflow.figures.parts.layout import add_colour_bar, shortened, wrapped
from tdsflow.figures.parts.style import (
    counted,
    heading,
    label_ticks,
    panels,
    plain,
    stage_label,
    titled,
)
from tdsflow.timedelay.link_measures import LINK_MEASURES, Measure

_COLOURS = "RdBu_r"
_STRENGTH = LINK_MEASURES["strength"]


def _effect(measure: Measure) -> str:
    unit = "" if measure.unit == "1" else f" ({measure.unit_of_difference})"
    return f"effect on {measure.words}{unit}"


def _stages(table: pd.DataFrame) -> list[str]:
    stages = table["stage"].unique().tolist()
    return [stage for stage in stages if stage != "all"] or stages


def _matrix(
    table: pd.DataFrame, stage: str, column: str, nodes: list[str], directed: bool = False
) -> Array:
    links = table[(table["level"] == "link") & (table["stage"] == stage)]
    rows, columns = (pd.Index(nodes).get_indexer(pd.Index(links[e])) for e in ("source", "target"))
    matrix = np.full((len(nodes), len(nodes)), np.nan)
    matrix[rows, columns] = links[column].to_numpy(float)
    matrix[columns, rows] = -matrix[rows, columns] if directed else matrix[rows, columns]
    return matrix


def _largest(table: pd.DataFrame) -> float:
    return float(table.loc[table["level"] == "link", "estimate"].abs().max()) or 1.0


def plot_effects(
    table: pd.DataFrame, group: xr.Dataset, name: str, alpha: float, measure: Measure = _STRENGTH
) -> Figure:
    """The estimate of each link, with a dot where the family-wise p is below `alpha`."""
    nodes, stages, most = group["source"].values.tolist(), _stages(table), _largest(table)
    sound = table[~is_fragile(table)]
    matrices = [
        Panel(
            stage_label(stage),
            _matrix(table, stage, "estimate", nodes, measure.directed),
            dots=_matrix(sound, stage, "p_family", nodes) < alpha,
        )
        for stage in stages
    ]
    note = f"A dot marks a link whose p, corrected for all links and stages, is below {alpha:g}."
    if (is_fragile(table) & (table["level"] == "link") & (table["p_family"] < alpha)).any():
        note += " Fragile links have none."
    if measure.directed:
        note += " A positive effect: the column's node comes later, against the row's."
    title = heading(group, "Effect on each link", name)
    return plot_blocks(title, group, matrices, _scale(measure, most, "not tested"), note)


def _scale(measure: Measure, most: float, blank: str) -> Scale:
    return Scale(
        _effect(measure), (-most, most), _COLOURS, open_ended=False, blank=blank, numbers=None
    )


def plot_differences(
    table: pd.DataFrame, group: xr.Dataset, name: str, alpha: float, measure: Measure = _STRENGTH
) -> Figure:
    """The links that pass by themselves or in a component, coloured by their estimate."""
    nodes, stages, most = group["source"].values.tolist(), _stages(table), _largest(table)
    # Among thousands of links the permutations may be too few for any q to be small.
    by_itself = (table[["q", "p_family"]].min(axis=1) < alpha) & ~is_fragile(table)
    components = table.loc[by_itself & (table["level"] == "component"), "component"]
    table = table.assign(passed=by_itself | table["component"].isin(components))
    passed = [_matrix(table, stage, "passed", nodes) == 1 for stage in stages]
    titles = [
        f"{stage_label(stage)}: {counted(own.sum() // 2, 'link')}"
        for stage, own in zip(stages, passed, strict=True)
    ]
    title = heading(group, "Network of differences", name)
    if len(nodes) > FEW_NODES or measure.directed:  # a line would not say which way it is meant
        matrices = []
        for stage, words, drawn in zip(stages, titles, passed, strict=True):
            estimates = np.where(
                drawn, _matrix(table, stage, "estimate", nodes, measure.directed), np.nan
            )
            matrices.append(Panel(words, estimates, empty="no link passes"))
        return plot_blocks(
            title, group, matrices, _scale(measure, most, "does not pass, or not tested")
        )
    figure, axes = graph_grid(title, titles, nodes)
    for axis, stage, drawn in zip(axes, stages, passed, strict=True):
        estimates = _matrix(table, stage, "estimate", nodes, measure.directed)
        lines = draw_graph(axis, group, estimates, drawn, top=most)
        lines.set(cmap=_COLOURS, clim=(-most, most), linewidth=min(3, 40 / len(nodes)))
    add_colour_bar(figure, lines, _effect(measure).replace("percentage ", ""))
    return figure


def plot_points(
    table: pd.DataFrame,
    links: pd.DataFrame,
    values: pd.Series,
    group: xr.Dataset,
    name: str,
    measure: Measure = _STRENGTH,
) -> Figure:
    """A measure against a column: of the whole network, and of each stage's link with the least p.

    `values` has that column by night. The network has no direction, so it shows a delay's size.
    """
    stages = _stages(table)
    links = links.assign(measured=links[measure.name], weight=links[measure.weight])
    links = links.dropna(subset="measured")
    figure, axes = panels(2 * len(stages), 2.7, 2.6, columns=len(stages))
    for stage, above, below in zip(stages, axes, axes[len(stages) :], strict=False):
        own = links[links["stage"] == stage].assign(value=lambda own: own["id"].map(values))
        tested = table[(table["level"] == "link") & (table["stage"] == stage)]
        first = tested.assign(size=-tested["estimate"].abs()).sort_values(["p", "size"]).iloc[0]
        ends = [first["source"], first["target"]]
        one = own[own["source"].isin(ends) & own["target"].isin(ends)]
        whole, joint = "all links", "and"
        if measure.directed:
            whole, joint = "all links, unsigned", "to"
            own = own.assign(measured=own["measured"].abs())
            one = one.assign(measured=one["measured"] * np.where(one["source"] == ends[0], 1, -1))
        _points(above, own, f"{stage_label(stage)}: {whole}")
        link = "\n".join(plain(shortened(end, 2.1, 9)) for end in (f"{ends[0]} {joint}", ends[1]))
        _points(below, one, link)
        below.set_xlabel(plain(values.name))
    for axis in axes[:: len(stages)]:
        axis.set_ylabel(wrapped(measure.label, 2.0, 9))
    return titled(figure, group, "Subjects", name)


def _points(axis: Axes, links: pd.DataFrame, title: str) -> None:
    """A point for each subject and value. Those of one subject are joined."""
    weighted = links.assign(total=links["measured"] * links["weight"])
    sums = weighted.groupby(["subject", "value"])[["total", "weight"]].sum()
    points = (sums["total"] / sums["weight"]).rename("measured").reset_index()
    points["x"] = pd.to_numeric(points["value"], errors="coerce")
    if points["x"].isna().any():
        codes, levels = pd.factorize(points["value"], sort=True)
        subjects = pd.factorize(points["subject"])[0]
        points["x"] = codes + 0.3 * (subjects / max(1, subjects.max()) - 0.5)
        means = points.groupby(codes)["measured"].mean()
        axis.hlines(means, means.index - 0.25, means.index + 0.25, RED)
        room = 1.9 / len(levels)
        label_ticks(axis.xaxis, [wrapped(shortened(n, 3 * room, 9), room, 9) for n in levels])
        axis.set_xlim(-0.6, len(levels) - 0.4)
    for _, own in points[points.duplicated("subject", keep=False)].groupby("subject"):
        own = own.sort_values("x")
        axis.plot(own["x"], own["measured"], color=GREY, linewidth=0.6)
    axis.plot(points["x"], points["measured"], "o", color=BLUE, markersize=4, alpha=0.7)
    axis.set_title(title, fontsize=9, wrap=True)
