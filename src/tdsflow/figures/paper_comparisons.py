"""Comparisons with published matrices, and between the hemispheres."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdsflow.core.arrays import Array
from tdsflow.figures.networks.matrix import draw_matrix, label_matrix, panel_size
from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.style import (
    label_ticks,
    panels,
    say_empty,
    stage_label,
    stage_names,
    titled,
)
from tdsflow.validation.published_names import BY_STAGE, BY_SYSTEM
from tdsflow.validation.reference import level_of
from tdsflow.validation.symmetry import mirrored_links, symmetry


def plot_reference(compared: xr.Dataset, name: str) -> Figure:
    """The published matrix, ours, and their difference (the paper's Figs. 6 and 7)."""
    if level_of(compared) == BY_STAGE:
        return _plot_published_means(compared, name)
    stages = compared["stage"].values.tolist()
    nodes = compared["source"].values.tolist()
    size = panel_size(len(nodes))
    figure, axes = panels(3 * len(stages), size, size, columns=3)
    most = max(1.0, float(np.nanmax(np.abs(compared["difference"].values))))
    for row, stage in enumerate(stages):
        own = compared.sel(stage=stage)
        left, middle, right = axes[3 * row : 3 * row + 3]
        draw_matrix(left, own["reference"].values, (0, 50))
        image = draw_matrix(middle, own["strength"].values, (0, 50))
        error = draw_matrix(right, own["difference"].values, (-most, most), "RdBu_r", "{:.1f}")
        if level_of(compared) == BY_SYSTEM:
            _write_diagonal(left, own["reference"].values, "{:.0f}")
            _write_diagonal(middle, own["strength"].values, "{:.0f}")
            _write_diagonal(right, own["difference"].values, "{:.1f}")
        for axis, title in ((left, "published"), (middle, "ours"), (right, "ours − published")):
            label_matrix(axis, nodes)
            axis.set_title(f"{stage_label(stage)}: {title}", fontsize=10)
        figure.colorbar(image, ax=middle, label="link strength (%)", shrink=0.7, extend="max")
        figure.colorbar(error, ax=right, label="points", shrink=0.7)
    return titled(figure, compared, "Comparison", name)


def _write_diagonal(axis: Axes, matrix: Array, numbers: str) -> None:
    """The links within a system, where a matrix of nodes has nothing to say."""
    for place in np.flatnonzero(~np.isnan(matrix.diagonal())).tolist():
        value = matrix[place, place]
        brightness = np.dot(axis.images[0].to_rgba(value)[:3], (0.3, 0.6, 0.1))
        colour = "white" if brightness < 0.5 else "black"
        axis.text(place, place, numbers.format(value), size=8, c=colour, ha="center", va="center")


def _plot_published_means(compared: xr.Dataset, name: str) -> Figure:
    stages = compared["stage"].values.tolist()
    figure, (axis,) = panels(1, max(5, 0.9 * len(stages)), 3.4)
    for variable, label, colour, shift in (
        ("reference", "published", GREY, -0.2),
        ("strength", "ours", BLUE, 0.2),
    ):
        heights = compared[variable].values.ravel()
        bars = axis.bar(np.arange(len(stages)) + shift, heights, 0.4, color=colour, label=label)
        axis.bar_label(bars, fmt="{:.1f}", fontsize=8)
    label_ticks(axis.xaxis, stage_names(stages))
    axis.set_ylabel("mean link strength (%)")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return titled(figure, compared, "Comparison", name)


def plot_symmetry(result: xr.Dataset) -> Figure:
    """Each link of the left hemisphere against its mirror image."""
    links = mirrored_links(result)
    figure, (axis,) = panels(1, 5, 4.2)
    axis.set(xlabel="left hemisphere (%)", ylabel="right hemisphere (%)", aspect="equal")
    if links.empty:
        say_empty(axis, "no mirrored sites")
    else:
        axis.axline((0, 0), slope=1, color=RED, linewidth=1)
        axis.plot(links["left"], links["right"], ".", color=BLUE, alpha=0.7)
        found = symmetry(links)
        title = f"concordance {found['concordance']:.2f}, laterality {found['laterality']:+.2f}"
        axis.set_title(title, fontsize=10)
    return titled(figure, result, "Mirrored links")
