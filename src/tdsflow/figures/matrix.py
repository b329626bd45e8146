"""Link strengths as a matrix (the paper's Fig. 3)."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from tdsflow.arrays import Array
from tdsflow.figures.style import chosen_stages, label_ticks, panels, say_empty, stage_label, titled
from tdsflow.timedelay.links import upper


def draw_matrix(
    axis: Axes,
    matrix: Array,
    nodes: Sequence[str],
    limits: tuple[float, float],
    colours: str = "viridis",
    numbers: str | None = "{:.0f}",
) -> AxesImage:
    """One matrix, with sources in rows. Missing links are grey."""
    colormap = colormaps[colours].with_extremes(bad="#dddddd")
    image = axis.imshow(matrix, colormap, vmin=limits[0], vmax=limits[1], interpolation="nearest")
    size = float(np.clip(260 / len(nodes), 3, 9))
    label_ticks(axis.xaxis, nodes, size, rotation=45 if len(nodes) <= 12 else 90)
    label_ticks(axis.yaxis, nodes, size)
    axis.spines[:].set_visible(False)
    if np.isnan(matrix).all():
        say_empty(axis, "no data in this stage")
    elif numbers and len(nodes) <= 12:
        for row, column in np.argwhere(~np.isnan(matrix) & ~np.eye(len(nodes), dtype=bool)):
            dark = np.dot(image.to_rgba(matrix[row, column])[:3], (0.3, 0.6, 0.1)) < 0.5
            text, colour = numbers.format(matrix[row, column]), "white" if dark else "black"
            axis.text(column, row, text, ha="center", va="center", fontsize=7.5, color=colour)
    return image


def panel_size(n_nodes: int) -> float:
    """Inches for a matrix whose labels stay readable."""
    return float(np.clip(2.6 + 0.12 * n_nodes, 3.9, 11))


def stage_title(result: xr.Dataset, stage: str) -> str:
    """A stage with the most data that any of its links has. The diagonal would count gaps too."""
    what = "subject" if "n_subjects" in result else "window"
    count = int(upper(result[f"n_{what}s"].sel(stage=stage).values).max(initial=0))
    return f"{stage_label(stage)} ({count} {what}{'' if count == 1 else 's'})"


def plot_matrix(
    result: xr.Dataset,
    stages: str | Iterable[str] | None = None,
    *,
    limits: tuple[float, float] = (0, 50),
    colours: str = "viridis",
) -> Figure:
    """One matrix of link strengths for each stage, by default in the paper's colours and range."""
    stages, nodes = chosen_stages(result, stages), result["source"].values.tolist()
    figure, axes = panels(len(stages), panel_size(len(nodes)), panel_size(len(nodes)))
    for axis, stage in zip(axes, stages, strict=True):
        image = draw_matrix(
            axis, result["strength"].sel(stage=stage).values, nodes, limits, colours
        )
        axis.set_title(stage_title(result, stage), fontsize=10)
    figure.colorbar(image, ax=axes, label="link strength (%)", shrink=0.6, extend="max")
    return titled(figure, result, "Link strength")
