"""Link strengths as a matrix (the paper's Fig. 3)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from tdsflow.core.arrays import Array, runs
from tdsflow.figures.parts.conventions import RED
from tdsflow.figures.parts.layout import Margins, add_colour_bar, add_legend, grid, text_width
from tdsflow.figures.parts.style import (
    chosen_stages,
    counted,
    heading,
    label_ticks,
    say_empty,
    stage_label,
)
from tdsflow.timedelay.accepted import STRENGTHS, ResultLike, accepted
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import same_sensor

NO_DATA = "no data in this stage"
FEW_NODES = 12


def draw_matrix(
    axis: Axes,
    matrix: Array,
    limits: tuple[float, float],
    colours: str = "viridis",
    numbers: str | None = "{:.0f}",
    empty: str = NO_DATA,
) -> AxesImage:
    """One matrix, with sources in rows. Missing links are grey."""
    colormap = colormaps[colours].with_extremes(bad="#dddddd")
    low, high = limits
    image = axis.imshow(
        matrix, colormap, vmin=low, vmax=high, interpolation="nearest", interpolation_stage="rgba"
    )
    axis.spines[:].set_visible(False)
    if np.isnan(matrix).all():
        say_empty(axis, empty)
    elif numbers and len(matrix) <= FEW_NODES:
        write_numbers(axis, image, matrix, numbers)
    return image


def write_numbers(
    axis: Axes, image: AxesImage, matrix: Array, numbers: str, size: float = 8
) -> None:
    """Each link's value in its cell."""
    rows, columns = np.nonzero(~np.isnan(matrix) & ~np.eye(len(matrix), dtype=bool))
    values = matrix[rows, columns]
    brightness = image.to_rgba(values)[:, :3] @ (0.3, 0.6, 0.1)
    written = _Numbers([numbers.format(value) for value in values], size)
    written.set(
        offsets=np.column_stack([columns, rows]),
        offset_transform=axis.transData,
        facecolor=["white" if level < 0.5 else "black" for level in brightness],
    )
    axis.add_collection(written, autolim=False)


class _Numbers(PathCollection):
    """Outlines in a picture and text in a vector file. A Text for each costs more than the rest."""

    def __init__(self, texts: list[str], size: float) -> None:
        outlines = [_outline(text, size) for text in texts]
        # A size of 1 makes the outlines' unit a point.
        super().__init__(outlines, sizes=[1], transform=Affine2D(), linewidths=0, snap=False)
        self._texts, self._font = texts, FontProperties(size=size)

    def draw(self, renderer: RendererBase) -> None:
        if isinstance(renderer, RendererAgg):
            super().draw(renderer)
            return
        pen, size = renderer.new_gc(), self._font.get_size()
        places = self.get_offset_transform().transform(np.asarray(self.get_offsets()))
        colours = np.asarray(self.get_facecolor())
        for text, place, colour in zip(self._texts, places, colours, strict=True):
            x, y = place + np.array(_corner(text, size)) * renderer.points_to_pixels(1)
            if renderer.flipy():
                y = renderer.get_canvas_width_height()[1] - y
            pen.set_foreground(tuple(colour))
            renderer.draw_text(pen, x, y, text, self._font, 0)
        pen.restore()


def _corner(text: str, size: float) -> tuple[float, float]:
    """Where a number starts, if it is centred on the origin."""
    return -36 * text_width([text], size), -0.36 * size


@lru_cache(maxsize=1024)
def _outline(text: str, size: float) -> Path:
    return TextPath(_corner(text, size), text, size=size)


def _label_size(n_nodes: int) -> float:
    return float(np.clip(290 / n_nodes, 3, 9))


def label_matrix(axis: Axes, nodes: Sequence[str]) -> None:
    """Name the rows and the columns, on those axes that are shown."""
    size = _label_size(len(nodes))
    if axis.xaxis.get_visible():
        label_ticks(axis.xaxis, nodes, size, rotation=45 if len(nodes) <= FEW_NODES else 90)
    if axis.yaxis.get_visible():
        label_ticks(axis.yaxis, nodes, size)


def matrix_grid(
    title: str,
    titles: Sequence[str],
    nodes: Sequence[str],
    scale: float = 1,
    columns: int = 2,
    legend: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Labelled panels for matrices of the same nodes, with room for a colour bar."""
    size = _label_size(len(nodes))
    side = max(3.2 * scale, 1.25 * len(nodes) * size / 72)
    labels = text_width(nodes, size) + 0.12
    below = 0.71 * labels + 0.15 if len(nodes) <= FEW_NODES else labels
    figure, axes = grid(
        title,
        titles,
        (side, side),
        Margins(left=labels, bottom=below),
        columns=columns,
        shared_labels=True,
        colour_bar=True,
        legend=legend,
    )
    for axis in axes:
        label_matrix(axis, nodes)
    return figure, axes


def panel_size(n_nodes: int) -> float:
    """Inches for a matrix whose labels stay readable."""
    return float(np.clip(2.6 + 0.12 * n_nodes, 3.9, 11))


def stage_title(result: xr.Dataset, stage: str) -> str:
    """A stage with the most data that any of its links has. The diagonal would count gaps too."""
    what = "subject" if "n_subjects" in result else "window"
    if f"n_{what}s" not in result:  # a comparison with a published matrix
        return stage_label(stage)
    count = int(upper(result[f"n_{what}s"].sel(stage=stage).values).max(initial=0))
    return f"{stage_label(stage)} ({counted(count, what)})"


def why_empty(result: xr.Dataset) -> str:
    """What to say of one stage in which no link has a strength."""
    judged = "n_windows" in result and upper(result["n_windows"].values).any()
    return "too few windows" if judged else NO_DATA


def plot_matrix(
    result: ResultLike,
    stages: str | Iterable[str] | None = None,
    *,
    limits: tuple[float, float] = (0, 50),
    colours: str = "viridis",
    group: str | None = None,
) -> Figure:
    """One matrix of link strengths for each stage, by default in the paper's colours and range.

    Of group means, it shows the named `group`, or else everyone.
    """
    result = countable(accepted(result, STRENGTHS, "plot_matrix", group))
    stages = chosen_stages(result, stages)
    nodes = result["source"].values.tolist()
    titles = [stage_title(result, stage) for stage in stages]
    # A run of true values beside the diagonal is a block of nodes from one sensor.
    sensors = list(runs(np.diagonal(same_sensor(result), 1)))
    title = heading(result, "Link strength")
    figure, axes = matrix_grid(title, titles, nodes, legend=bool(sensors))
    for axis, stage in zip(axes, stages, strict=True):
        matrix = result["strength"].sel(stage=stage).values
        if np.isnan(upper(matrix)).all():
            matrix = np.full_like(matrix, np.nan)
        image = draw_matrix(axis, matrix, limits, colours, empty=why_empty(result.sel(stage=stage)))
        for first, last in sensors:
            axis.add_artist(_frame(first, last))
    add_legend(figure, axes[0].patches[:1])
    add_colour_bar(figure, image, "link strength (%)", open_ended=True)
    return figure


def _frame(first: int, last: int) -> Rectangle:
    corner = (first - 0.5, first - 0.5)
    side = last - first + 1
    frame = Rectangle(corner, side, side, fill=False, edgecolor=RED, linewidth=1.6)
    frame.set(clip_on=False, label="nodes of one sensor")
    return frame
