"""Figures of network structure, and of the network through the night."""

import itertools
from textwrap import fill

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tdsflow.core.arrays import Array
from tdsflow.figures.networks.block_matrix import Panel, Scale, plot_blocks
from tdsflow.figures.networks.graph import draw_graph, graph_grid
from tdsflow.figures.networks.matrix import FEW_NODES, draw_matrix, label_matrix, panel_size
from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.layout import add_colour_bar, text_width
from tdsflow.figures.parts.style import (
    chosen_stages,
    counted,
    heading,
    label_ticks,
    panels,
    say_empty,
    stage_label,
    stage_names,
    titled,
)
from tdsflow.figures.parts.words import words
from tdsflow.figures.series import draw_labels, over_hypnogram, shade, window_edges
from tdsflow.network.transitions import independent_curves
from tdsflow.timedelay.accepted import DYNAMICS, ResultLike, accepted
from tdsflow.timedelay.links import upper

_MOST_LINKS = 60
_MOST_NODES = 20  # with more, lines cannot be told apart, and nodes are named in blocks
_MOST_NIGHTS = 40
_MOST_TRANSITIONS = 9


def plot_kept(network: xr.Dataset, threshold: str) -> Figure:
    """Each stage's graph under one threshold of a network artefact; a matrix if it is large."""
    stages = chosen_stages(network, None)
    kept = network["kept"].sel(threshold=threshold, stage=stages)
    titles = []
    for stage, weights in zip(stages, kept.values, strict=True):
        links = counted((weights > 0).sum() // 2, "link")
        label = stage_label(stage)
        titles.append(label if np.isnan(weights).all() else f"{label}: {links}")
    title = heading(network, f"Links chosen by {words('threshold', threshold)}")
    nodes, top = network["source"].values.tolist(), float(kept.fillna(0).max()) or 1
    if len(nodes) > _MOST_NODES:
        shown = [Panel(*panel) for panel in zip(titles, kept.values, strict=True)]
        scale = Scale(_weight_label(kept), (0, top), "Blues", open_ended=False, numbers=None)
        return plot_blocks(title, network, shown, scale)
    figure, axes = graph_grid(title, titles, nodes)
    for axis, weights in zip(axes, kept.values, strict=True):
        lines = draw_graph(axis, network, weights, weights > 0, top)
        if np.isnan(weights).all():
            say_empty(axis, "no data in this stage")
    add_colour_bar(figure, lines, _weight_label(kept))
    return figure


def _weight_label(weights: xr.DataArray) -> str:
    return "weight" if weights.attrs["units"] == "1" else f"weight ({weights.attrs['units']})"


def plot_dynamics(dynamics: ResultLike, windows: Array | None = None) -> Figure:
    """The number of links and the states of `network_dynamics`, over the hypnogram.

    With the weights by window, source and target, each link gets a row above those.
    """
    dynamics = accepted(dynamics, DYNAMICS, "plot_dynamics")
    heights = [1.6, 1.1] if "state" in dynamics.dims else [1.6]
    title = heading(dynamics, "The network through the night")
    edges = window_edges(dynamics)
    if windows is None:
        figure, axes = over_hypnogram(title, dynamics, heights)
    else:
        pairs = itertools.combinations(dynamics["source"].values, 2)
        names = [f"{source} – {target}" for source, target in pairs]
        size = min(8, 220 / len(names))
        named = len(names) <= _MOST_LINKS
        room = max(0.9, text_width(names, size) + 0.12) if named else 0.9
        figure, (top, *axes) = over_hypnogram(title, dynamics, [3.6, *heights], room)
        _draw_links(top, edges, upper(windows).T)
        if named:
            label_ticks(top.yaxis, names, size)
        else:
            top.set(yticks=[], ylabel=f"all {len(names):,} links")
    counts = dynamics["link_count"].values
    axes[0].stairs(counts, edges, color=BLUE, fill=True)
    shade(axes[0], edges, np.isnan(counts), "k")
    axes[0].set_ylabel("links")
    axes[0].yaxis.set_major_locator(MaxNLocator(4, integer=True))
    if "state" in dynamics.dims:
        labels = np.char.mod("%d", dynamics["window_state"].fillna(0).values)
        states = [str(state) for state in dynamics["state"].values[::-1]]
        draw_labels(axes[1], edges, labels, states, GREY)
        axes[1].set_ylabel("state")
    return figure


def _draw_links(axis: Axes, edges: Array, links: Array) -> None:
    weights = np.nan_to_num(links)
    top = np.percentile(weights, 99) or weights.max() or 1
    extent = (edges[0], edges[-1], len(links) - 0.5, -0.5)
    axis.imshow(
        links, "Blues", vmin=0, vmax=top, aspect="auto", extent=extent, interpolation="nearest"
    )
    axis.set_facecolor("#dddddd")
    axis.set_title("links (darker is stronger)", loc="left", fontsize=9, y=1, pad=3)


def plot_states(dynamics: xr.Dataset, noun: str = "state") -> Figure:
    """Each state's mean network, and the index that chose their number, for a night or a cohort."""
    nodes = dynamics["source"].values.tolist()
    means = dynamics["prototype"]
    validity, states = dynamics["validity"], dynamics["window_state"]
    index, top = words("states", validity.attrs["long_name"]), float(means.max())
    # A cohort's shares weigh its subjects alike, which a count of its windows would not.
    shares = dynamics.get("share", (states == means["state"]).sum("window") / states.count())
    titles = [f"{noun} {i} ({share:.0%} of windows)" for i, share in enumerate(shares.values, 1)]
    what = f"Network {noun}s" if noun == "state" else f"{noun.capitalize()}s"
    if len(nodes) > _MOST_NODES:
        tried = zip(validity["n_states"].values, validity.values, strict=True)
        note = f"{index} by number of states: {'; '.join(f'{n}: {v:.2f}' for n, v in tried)}."
        shown = [Panel(*panel) for panel in zip(titles, means.values, strict=True)]
        scale = Scale(_weight_label(means), (0, top), open_ended=False, numbers=None)
        return plot_blocks(heading(dynamics, what), dynamics, shown, scale, note)
    size = 0.85 * panel_size(len(nodes))
    figure, axes = panels(len(means) + 1, size, size, columns=3)
    for axis, state, title in zip(axes, means.values, titles, strict=False):
        image = draw_matrix(axis, state, (0, top), numbers=None)
        label_matrix(axis, nodes)
        axis.set_title(title, fontsize=10)
    figure.colorbar(image, ax=axes[-2], label=_weight_label(means), shrink=0.7)
    axes[-1].plot(validity["n_states"], validity, "o-", color=GREY)
    axes[-1].plot(len(means), validity.min(), "o", color=RED)
    axes[-1].set(xlabel="number of states", ylabel=index, xticks=validity["n_states"])
    axes[-1].set_box_aspect(1)
    return titled(figure, dynamics, what)


def plot_shared_nights(shared: xr.Dataset) -> Figure:
    """A row for each night of a cohort, in the colours of the shared states."""
    ids, count = shared["id"].values.tolist(), shared.sizes["state"]
    figure, (axis,) = panels(1, 9, 1.2 + 0.17 * min(len(ids), _MOST_NIGHTS))
    hours = shared["window"].values / 3600
    image = axis.imshow(
        shared["window_state"].values,
        colormaps["viridis"].resampled(count),
        vmin=0.5,
        vmax=count + 0.5,
        aspect="auto",
        extent=(hours[0], 2 * hours[-1] - hours[-2], len(ids) - 0.5, -0.5),
        interpolation="nearest",
    )
    axis.set(facecolor="#dddddd", xlabel="time from the start of the recording (h)")
    if len(ids) <= _MOST_NIGHTS:
        label_ticks(axis.yaxis, ids, 8)
    else:
        axis.set(yticks=[], ylabel=f"all {len(ids):,} recordings, by subject")
    ticks = MaxNLocator(integer=True)
    figure.colorbar(image, ax=axis, label="shared state", ticks=ticks, pad=0.02)
    return titled(figure, shared, "Shared states through each night")


def plot_transitions(events: pd.DataFrame, changes: pd.DataFrame, origin: xr.Dataset) -> Figure:
    """Links around the commonest changes of stage: the mean and standard error over subjects."""
    commonest = changes.sort_values("n_transitions", ascending=False, kind="stable")
    changes = commonest.head(_MOST_TRANSITIONS)
    width = 3.4 if len(changes) > 1 else 5
    figure, axes = panels(max(1, len(changes)), width, 2.6, columns=3, sharey=True)
    curves = independent_curves(events)
    offsets = events.columns.to_numpy(float)
    for axis, change in zip(axes, changes.itertuples(), strict=False):
        own = curves[curves.index.isin([(change.first, change.second)])]
        mean, error = own.mean(), own.sem()
        axis.fill_between(offsets, mean - error, mean + error, color=BLUE, alpha=0.2, lw=0)
        axis.plot(offsets, mean, ".-", color=BLUE)
        axis.axvline(0, color=GREY, linewidth=1)
        time = "" if np.isnan(change.seconds) else f", {change.seconds:g} s"
        title = f"{stage_label(change.first)} → {stage_label(change.second)} (n = {len(own)}{time})"
        axis.set_title(title, fontsize=10)
        axis.set_xlabel("window start after the change (s)")
    for axis in axes[::3]:
        axis.set_ylabel("links")
    axes[0].set_ylim(bottom=0)
    if changes.empty:
        axes[0].set_axis_off()
        say_empty(axes[0], "no change between two lasting stages")
    return titled(figure, origin, "Links around changes of stage")


def plot_descriptors(means: pd.DataFrame, origin: xr.Dataset) -> Figure:
    """From a table indexed by descriptor and node, with a column for each stage."""
    names = means.index.unique(0)
    nodes = means.index.unique(1)
    if len(nodes) > FEW_NODES:
        return titled(_descriptors_in_rows(means), origin, "Node descriptors")
    figure, axes = panels(len(names), 2.3, 1.1 + 0.2 * len(nodes), columns=4)
    for number, (axis, name) in enumerate(zip(axes, names, strict=True)):
        image = axis.imshow(means.loc[name].reindex(nodes), aspect="auto")
        label_ticks(axis.xaxis, stage_names(means.columns), 8, rotation=45)
        label_ticks(axis.yaxis, list(nodes) if number % 4 == 0 else [], 8)
        axis.set_title(fill(words("descriptor", name), 22), fontsize=10)
        figure.colorbar(image, ax=axis).ax.tick_params(labelsize=7)
    return titled(figure, origin, "Node descriptors")


def _descriptors_in_rows(means: pd.DataFrame) -> Figure:
    """Many nodes run across the page, and are named once."""
    names, nodes = means.index.unique(0), list(means.index.unique(1))
    size = min(8, 560 / len(nodes))
    height = 0.35 + 0.17 * max(3, means.shape[1]) + text_width(nodes, size) / len(names)
    figure, axes = panels(len(names), 10, height, columns=1)
    for axis, name in zip(axes, names, strict=True):
        image = axis.imshow(means.loc[name].reindex(nodes).T, aspect="auto")
        label_ticks(axis.xaxis, nodes if axis is axes[-1] else [], size, rotation=90)
        label_ticks(axis.yaxis, stage_names(means.columns), 8)
        axis.set_title(words("descriptor", name), fontsize=10, loc="left")
        figure.colorbar(image, ax=axis, aspect=7, pad=0.01).ax.tick_params(labelsize=7)
    return figure
