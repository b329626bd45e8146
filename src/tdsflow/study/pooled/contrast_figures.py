"""The figures of a contrast of links."""

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from tdsflow.figures.contrast_plots import plot_differences, plot_effects, plot_points
from tdsflow.study.config.questions import Contrast
from tdsflow.study.pooled.link_contrasts import ModelData
from tdsflow.timedelay.link_measures import LINK_MEASURES

KINDS = ("effects", "differences", "points")


def contrast_figure(
    kind: str,
    table: pd.DataFrame,
    contrast: Contrast,
    data: ModelData,
    group: xr.Dataset,
    name: str,
    alpha: float,
) -> Figure:
    """One of the `KINDS`, for the rows of one effect."""
    measure = LINK_MEASURES[contrast.measure]
    if kind == "points":
        return plot_points(table, *data.points(contrast), group, name, measure)
    plot = plot_effects if kind == "effects" else plot_differences
    return plot(table, group, name, alpha, measure)
