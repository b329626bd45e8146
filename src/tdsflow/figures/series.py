"""Figures over time: delays with their stable stretches (the paper's Fig. 2), and features."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tdsflow.core.arrays import Array, runs
from tdsflow.errors import InputError, suggest
from tdsflow.figures.parts.conventions import BLUE, GREY, RED, SYSTEM_COLOURS, stages_top_down
from tdsflow.figures.parts.layout import shortened, stack, text_width, wrapped
from tdsflow.figures.parts.node_groups import block_order
from tdsflow.figures.parts.style import heading, label_ticks, plain, stage_colour, stage_names
from tdsflow.timedelay.accepted import DELAYS, FEATURES, STAGES, ResultLike, accepted

_MOST_WITH_RANGES = 20
_BINS = 1170  # one for each pixel
_MASKED = "#c4c4c4"


def over_hypnogram(
    title: str, result: xr.Dataset | None, heights: list[float], labels: float = 0.9
) -> tuple[Figure, list[Axes]]:
    """Panels of the given heights on one axis in hours, above the stages of a `tds` result.

    `labels` is the room to their left, in inches.
    """
    stages = [] if result is None else stages_top_down(result["window_stage"].values)
    if result is not None and stages:
        labels = max(labels, text_width(stages, 9) + 0.12)
        figure, axes = stack(title, [*heights, max(1, 0.16 * len(stages))], labels)
        draw_labels(axes[-1], window_edges(result), result["window_stage"].values, stages)
    else:
        figure, axes = stack(title, heights, labels)
    for axis in axes:
        axis.margins(x=0)
    axes[-1].set_xlabel("time (h)", fontsize=10)
    return figure, axes[: len(heights)]


def window_edges(result: xr.Dataset) -> Array:
    """In hours: each window's start, and where the next would start."""
    hours = result["window"].values / 3600
    return np.append(hours, 2 * hours[-1] - hours[-2])


def draw_labels(
    axis: Axes, edges: Array, labels: Array, order: list[str], colour: str = ""
) -> None:
    """A row of bars for each label, from the top down, by default in the colours of stages."""
    for level, stage in enumerate(order):
        spans = [(edges[a], edges[b] - edges[a]) for a, b in runs(labels == stage)]
        axis.broken_barh(
            spans, (level - 0.4, 0.8), color=colour or stage_colour(stage, level), lw=0
        )
    label_ticks(axis.yaxis, stage_names(order))
    axis.invert_yaxis()


def shade(axis: Axes, edges: Array, where: Array, colour: str, label: str | None = None) -> None:
    """Tint the full height of a panel wherever a mask is true."""
    if spans := [(edges[a], edges[b] - edges[a]) for a, b in runs(where)]:
        full = axis.get_xaxis_transform()
        axis.broken_barh(spans, (0, 1), transform=full, color=colour, alpha=0.12, lw=0, label=label)


def _link_index(result: xr.Dataset, source: str | None, target: str | None) -> tuple[int, int]:
    """A link and the sign of its delays; by default one whose verdicts vary the most."""
    if source is None or target is None:
        stable = result["stable"].values
        return int(np.minimum((stable == 1).sum(axis=1), (stable == 0).sum(axis=1)).argmax()), 1
    links = list(zip(result["link_source"].values, result["link_target"].values, strict=True))
    for sign, link in ((1, (source, target)), (-1, (target, source))):
        if link in links:
            return links.index(link), sign
    nodes = result["source"].values.tolist()
    unknown = target if source in nodes else source
    raise InputError("figure", f"there is no link {source} to {target}", suggest(unknown, nodes))


def plot_delays(result: ResultLike, source: str | None = None, target: str | None = None) -> Figure:
    """One link's delay in each window of a `tds` result, with its stable stretches shaded."""
    result = accepted(result, DELAYS, "plot_delays")
    index, sign = _link_index(result, source, target)
    link = result.isel(link=index)
    source, target = link["link_source"].item(), link["link_target"].item()
    if sign < 0:
        source, target = target, source
    delays = sign * link["delay"].values
    stable = link["stable"].values
    edges = window_edges(result)
    label = wrapped(f"delay of {target}", 3, 10) + "\n" + wrapped(f"after {source} (s)", 3, 10)
    title = heading(result, f"Delays of {source} and {target}")
    figure, (axis,) = over_hypnogram(title, result, [3.2], 0.6 + 0.18 * len(label.splitlines()))
    at_zero = np.zeros_like(stable, bool)
    if "at_lag_zero" in link:
        at_zero = link["at_lag_zero"].values == 1
    kinds = [((stable == 1) & ~at_zero, BLUE, "stable"), (stable == 0, GREY, "not stable")]
    if at_zero.any():
        kinds.insert(1, (at_zero, RED, "stable at lag zero"))
    for own, colour, kind in kinds:
        axis.plot(edges[:-1][own], delays[own], ".", color=colour, markersize=4, label=kind)
    shade(axis, edges, stable == 1, BLUE)
    shade(axis, edges, np.isnan(stable), "k", "no verdict")
    axis.set_ylabel(plain(label), fontsize=10)
    axis.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        markerscale=2,
        fontsize=9,
        borderpad=0,
        borderaxespad=0.3,
    )
    return figure


def plot_features(features: ResultLike, result: ResultLike | None = None) -> Figure:
    """The features, above the stages of their `tds` result. Missing stretches are grey."""
    features = accepted(features, FEATURES, "plot_features")
    if result is not None:
        result = accepted(result, STAGES, "plot_features")
    features = features.isel(node=block_order(features, "node"))
    values = features["value"].transpose("node", "time").values
    count = len(values)
    few = count <= _MOST_WITH_RANGES
    pixels, size = (52, 8.0) if few else (max(15, 900 // count), 6.5)
    names = features["node"].values.tolist()
    units = features["unit"].values.tolist() if "unit" in features.coords else [""] * count
    rows, labels = [], []
    for own, name, unit, system in zip(
        values, names, units, features["system"].values, strict=True
    ):
        row, extent = _trace(own, pixels, SYSTEM_COLOURS.get(system, "#444444"), unit)
        rows.append(row)
        labels.append("\n".join(shortened(line, 2.2, size) for line in [name, extent][: 1 + few]))
    title = heading(features, "The signal of each node")
    room = max(0.6, text_width(labels, size) + 0.1)
    figure, (axis,) = over_hypnogram(title, result, [count * pixels / 130], room)
    hours = features["time"].values / 3600
    # One picture for all nodes, since an axes for each costs more than the night's analysis.
    box = (hours[0], hours[-1], count, 0)
    image = axis.imshow(np.concatenate(rows), aspect="auto", extent=box, interpolation="none")
    image.sticky_edges.x.clear()  # else the axis would end here, even if the stages go on
    axis.yaxis.set_visible(False)
    axis.spines[:].set_visible(False)
    beside = axis.get_yaxis_transform()
    for number, label in enumerate(labels):
        text = axis.text(-0.006, number + 0.5, plain(label), transform=beside, fontsize=size)
        text.set(ha="right", va="center")
    if not few:
        note = "Each has its own scale, logarithmic if it is skewed."
        figure.text(0.012, 0.08 / figure.get_figheight(), note, fontsize=8, color="#444444")
    key = Patch(color=_MASKED, label="masked or missing")
    figure.legend(handles=[key], loc="lower right", frameon=False, fontsize=9, borderpad=0)
    return figure


def _trace(values: Array, pixels: int, colour: str, unit: str) -> tuple[Array, str]:
    """A strip of pixels, and its range in words.

    It fills the band between each bin's extremes, so that no spike or gap is lost in thinning.
    """
    bins = np.arange(_BINS) * len(values) // _BINS
    lows, highs = np.fmin.reduceat(values, bins), np.fmax.reduceat(values, bins)
    paints = (255 * np.array([to_rgba(c) for c in ("white", _MASKED, colour)])).astype(np.uint8)
    strip = np.zeros((pixels, _BINS), np.uint8)
    strip[1:] = np.logical_or.reduceat(np.isnan(values), bins)
    if np.isnan(lows).all():
        return paints[strip], "no data"
    ends = (np.nanmin(lows), np.nanmax(highs))
    least, most = (f"{float(f'{end:.3g}'):g}" for end in ends)
    extent = f"{least} to {most} {unit}".strip()
    positive = values[values > 0]
    if len(positive) and ends[0] >= 0 and positive.max() > 30 * np.median(positive):
        lows, highs = (np.log(np.maximum(side, positive.min())) for side in (lows, highs))
        extent += ", log"
    floor, span = np.nanmin(lows), (np.nanmax(highs) - np.nanmin(lows)) or 1
    lows, highs = (np.round((side - floor) / span * (pixels - 3)) for side in (lows, highs))
    heights = np.arange(pixels)[::-1, None] - 1
    strip[(heights >= lows) & (heights <= highs)] = 2
    return paints[strip], extent
