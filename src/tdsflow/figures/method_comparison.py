"""Figures that set methods, and variants of TDS, side by side."""

from textwrap import fill

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from tdsflow.figures.networks.block_matrix import Panel, Scale, plot_blocks
from tdsflow.figures.networks.matrix import FEW_NODES, draw_matrix, label_matrix, matrix_grid
from tdsflow.figures.parts.conventions import BLUE, GREY, PALETTE, RED
from tdsflow.figures.parts.layout import add_colour_bar
from tdsflow.figures.parts.style import (
    heading,
    label_ticks,
    panels,
    plain,
    stage_label,
    stages_with_data,
    titled,
)
from tdsflow.figures.parts.words import capital, value_words, words
from tdsflow.validation.specifications import choice_columns

_SIMULATED = xr.Dataset(attrs={"simulated": 1})
_HIGHLIGHTED = ("tds", "cross_correlation", "granger", "transfer_entropy", "coherence")


def _draw_table(axis: Axes, table: pd.DataFrame, title: str) -> None:
    axis.imshow(table, "viridis", vmin=0, vmax=1, aspect="auto")
    label_ticks(axis.xaxis, [words("system", name) for name in table.columns], rotation=30)
    label_ticks(axis.yaxis, [words("estimator", name) for name in table.index])
    for row, column in np.argwhere(table.notna().to_numpy()):
        value = table.iloc[row, column]
        colour = "white" if value < 0.6 else "black"
        axis.text(column, row, f"{value:.2f}", ha="center", va="center", fontsize=8, color=colour)
    axis.set_title(title, fontsize=10)


def plot_known_truth(scores: pd.DataFrame) -> Figure:
    """Each method's scores on each system, averaged over noises and lengths."""
    height = max(6.5, 2.2 + 0.24 * scores["method"].nunique())
    width = max(12, 6 + 0.85 * scores["system"].nunique())
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplot_mosaic(
        [["roc_area", "direction"], ["roc_area", "delay"]], height_ratios=[8, 5]
    )
    titles = {
        "roc_area": "ROC area for finding links (0.5 is chance)",
        "direction": "right direction (0.5 is chance)",
        "delay": "delay right within 1 s",
    }
    for score, title in titles.items():
        table = scores.pivot_table(score, "method", "system", sort=False)
        if table.empty:
            axes[score].remove()
        else:
            best_first = table.mean(axis=1).sort_values().index[::-1]
            _draw_table(axes[score], table.loc[best_first], title)
    return titled(figure, _SIMULATED, "Known truth")


def plot_difficulty(scores: pd.DataFrame) -> Figure:
    """ROC area against noise and against length, for each system."""
    systems = scores["system"].unique()
    figure, axes = panels(2 * len(systems), 2.1, 2.1, columns=6, sharey=True)
    cells = [(x, system) for system in systems for x in ("noise", "length")]
    for axis, (x, system) in zip(axes, cells, strict=True):
        table = scores[scores["system"] == system].pivot_table("roc_area", x, "method")
        axis.plot(table.to_numpy(), color=GREY, linewidth=0.5, alpha=0.5)
        for method, colour in zip(_HIGHLIGHTED, PALETTE, strict=False):
            if method in table:
                width = 2.5 if method == "tds" else 1.2
                label = words("estimator", method)
                axis.plot(table[method].to_numpy(), ".-", color=colour, lw=width, label=label)
        label_ticks(axis.xaxis, [f"{value:g}" for value in table.index])
        axis.set_xlabel("noise (SD / input's)" if x == "noise" else "length (s)")
        axis.set_title(words("system", system), fontsize=10)
    figure.set_layout_engine("constrained", hspace=0.08)
    for axis in axes[::6]:
        axis.set_ylabel("ROC area")
    if (legend := axes[0].get_legend_handles_labels())[0]:
        figure.legend(*legend, loc="outside lower center", ncols=5, frameon=False)
    return titled(figure, _SIMULATED, "Noise and length; the other methods are grey")


def plot_method(result: xr.Dataset, method: str, units: str, band: str = "") -> Figure:
    """One method's `value` by stage, on one scale. Sources are in rows."""
    stages = stages_with_data(result, "value")
    nodes = result["source"].values.tolist()
    values = result["value"].sel(stage=stages).values
    titles = [stage_label(stage) for stage in stages]
    low, high = (np.nanmin(values), np.nanmax(values)) if np.isfinite(values).any() else (0, 1)
    signed = low < -0.2 * high
    limits = (-max(high, -low), max(high, -low)) if signed else (low, high)
    colours = "RdBu_r" if signed else "viridis"
    title = heading(result, capital(words("estimator", method)) + (f", {band}" if band else ""))
    label = "coupling" if units == "1" else f"coupling ({units})"
    if len(nodes) > FEW_NODES and not band:  # raw channels form no blocks, and may have a diagonal
        shown = [Panel(*panel) for panel in zip(titles, values, strict=True)]
        scale = Scale(label, limits, colours, open_ended=False, numbers=None)
        return plot_blocks(title, result, shown, scale)
    figure, axes = matrix_grid(title, titles, nodes, 0.68, 2 if len(nodes) > FEW_NODES else 4)
    for axis, matrix in zip(axes, values, strict=True):
        image = draw_matrix(axis, matrix, limits, colours, None)
    add_colour_bar(figure, image, label)
    return figure


def plot_agreement(agreement: pd.DataFrame, result: xr.Dataset) -> Figure:
    """Rank correlations between methods."""
    side = max(7.5, 3.5 + 0.2 * len(agreement))
    figure, (axis,) = panels(1, side + 0.5, side)
    image = draw_matrix(axis, agreement.to_numpy(), (-1, 1), "RdBu_r", "{:z.1f}")
    label_matrix(axis, [words("estimator", name) for name in agreement.index])
    figure.colorbar(image, ax=axis, label="Spearman's correlation over links", shrink=0.6)
    return titled(figure, result, "Agreement between methods")


def plot_specification_curve(table: pd.DataFrame, criterion: str, result: xr.Dataset) -> Figure:
    """One claim's measure under each specification, sorted, above the choices that make it."""
    table = table.dropna(subset="value")
    choices = [(key, v) for key in choice_columns(table) for v in table[key].unique()]
    table = table.sort_values("value", kind="stable")
    places = np.arange(len(table))
    holds = (table["holds"] == "yes").to_numpy()
    figure = Figure(figsize=(10, 3 + 0.19 * len(choices)), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[11, len(choices)])
    for own, colour, label in ((holds, BLUE, "holds"), (~holds, RED, "does not hold")):
        share = f"{label} ({own.mean():.0%})"
        top.plot(places[own], table["value"][own], ".", color=colour, markersize=4, label=share)
    # An image, since thousands of lines thinner than a pixel would merge and overstate a choice.
    marks = np.array([table[key] == value for key, value in choices])
    colours = np.where(holds[:, None], to_rgb(BLUE), to_rgb(RED))
    pixels = np.where(marks[:, :, None], colours, 1.0)
    extent = (-0.5, len(table) - 0.5, len(choices) - 0.5, -0.5)
    # Repeated, so that smoothing does not blur a mark into the next.
    pixels = pixels.repeat(12, axis=0).repeat(max(1, 1200 // len(table)), axis=1)
    bottom.imshow(pixels, aspect="auto", extent=extent)
    for row in range(1, len(choices)):
        bottom.axhline(row - 0.5, color="white", linewidth=3.5)
        if choices[row][0] != choices[row - 1][0]:
            bottom.axhline(row - 0.5, color=GREY, linewidth=0.5)
    labels = [f"{words('option', key)}: {value_words(key, value)}" for key, value in choices]
    label_ticks(bottom.yaxis, labels, 8)
    bottom.set(xlabel="specifications, sorted by the measure", ylim=(len(choices) - 0.4, -0.6))
    top.set_title(plain(fill(criterion, 95)), fontsize=10)
    top.set_ylabel("the claim's measure")
    top.legend(frameon=False, markerscale=3)
    for axis in (top, bottom):
        axis.spines[["top", "right"]].set_visible(False)
    top.set_xlim(-0.5 - 0.005 * len(table), 1.005 * len(table) - 0.5)
    return titled(figure, result, f"Claim of {words('claim', table['claim'].iloc[0])}")
