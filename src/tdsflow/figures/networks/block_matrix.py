"""Matrices in blocks by organ system and sensor, at a journal's width."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from tdsflow.core.arrays import Array
from tdsflow.figures.networks.matrix import (
    FEW_NODES,
    NO_DATA,
    stage_title,
    why_empty,
    write_numbers,
)
from tdsflow.figures.parts.conventions import GREY, RED, SYSTEM_COLOURS
from tdsflow.figures.parts.journal_page import (
    EDGE,
    NO_VALUE,
    ONE_COLUMN,
    SMALL,
    TEXT,
    TWO_COLUMNS,
    Page,
    fitted,
    points_wide,
)
from tdsflow.figures.parts.node_groups import bands_of, block_order
from tdsflow.figures.parts.style import heading, stages_with_data
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.scopes import sensors_of

_PITCH = 7.6  # points from one label to the next
_LONGEST_LABEL = 72
_MARGIN = 11  # between a matrix and its labels, for the systems' colours and the leaders
_GAP = 14


class Panel(NamedTuple):
    """One matrix, by source and target in the order of the result's nodes."""

    title: str
    values: Array
    below: Array | None = None  # what to show below the diagonal instead
    dots: Array | None = None
    empty: str = NO_DATA


class Scale(NamedTuple):
    """What the colours mean."""

    label: str = "link strength (%)"
    limits: tuple[float, float] = (0, 50)
    colours: str = "viridis"
    open_ended: bool = True
    blank: str = "no value"
    numbers: str | None = "{:.0f}"


class _Block(NamedTuple):
    name: str
    start: int
    stop: int


def plot_split_matrix(result: xr.Dataset) -> Figure:
    """The stages with data, with the strength left without lag zero below the diagonal."""
    stages = stages_with_data(result)
    result = countable(result)
    split = "strength_without_lag_zero" in result
    panels = []
    for stage in stages:
        own = result.sel(stage=stage)
        below = own["strength_without_lag_zero"].values if split else None
        title = stage_title(result, stage)
        panels.append(Panel(title, own["strength"].values, below, empty=why_empty(own)))
    note = "Above the diagonal: all stable delays. Below: without those at lag zero."
    return plot_blocks(heading(result, "Link strength"), result, panels, Scale(), note * split)


def plot_blocks(
    title: str, result: xr.Dataset, panels: Sequence[Panel], scale: Scale, note: str = ""
) -> Figure:
    """Matrices of a result's nodes. Where nodes are too many to name, their blocks are named."""
    order = block_order(result)
    nodes = result.isel(source=order)
    few = len(order) <= FEW_NODES
    columns = 3 if few and len(panels) not in (1, 2, 4) else min(2, len(panels))
    page = Page(ONE_COLUMN if few and columns == 1 else TWO_COLUMNS, title)
    room = page.width - 2 * EDGE - _MARGIN - _GAP * (columns - 1)
    systems = _blocks(nodes["system"].values.tolist())
    sensors = [
        sensor
        for system in systems
        for sensor in _blocks(sensors_of(nodes, "source")[system.start : system.stop], system.start)
    ]
    largest = 160 if few else 360
    named = _named(nodes, systems, sensors, min(largest, (room - _LONGEST_LABEL) / columns))
    size = TEXT if few else SMALL
    names = [fitted(block.name, _LONGEST_LABEL, size) for block in named]
    labels = points_wide(names, size)
    side = min(largest, (room - labels) / columns)
    cell = side / len(order)
    first = EDGE + (room - labels - columns * side) / 2 + labels + _MARGIN
    middles = np.array([(block.start + block.stop) / 2 * cell for block in named])
    colours = {block.name: SYSTEM_COLOURS.get(block.name, GREY) for block in systems}
    spans = [(block.start * cell, (block.stop - block.start) * cell) for block in systems]

    strips, leaders = [], []
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        left, top = first + column * (side + _GAP), page.top + 13 + row * (side + 21)
        bottom = top + side
        _draw(page, (left, top, side), panel, order, scale, systems, sensors)
        strips += [(left - 4.5, top + start, 3.0, length) for start, length in spans]
        strips += [(left + start, bottom + 1.5, length, 3.0) for start, length in spans]
        for name, at, to in zip(names, middles, _spread(middles, side), strict=True):
            if column == 0:
                page.text(left - _MARGIN, top + to, name, size, ha="right")
                leaders.append([(left - 5, top + at), (left - _MARGIN + 1.5, top + to)])
            # Below a panel that ends its column early there is an empty place for them.
            if number + columns >= len(panels):
                page.text(left + to, bottom + _MARGIN, name, size, ha="right", rotation=90)
                leaders.append([(left + at, bottom + 5), (left + to, bottom + _MARGIN - 1.5)])
    page.boxes(strips, list(colours.values()) * 2 * len(panels))
    page.lines(leaders, "#555555", 0.4)

    bottom += _MARGIN + labels + 7
    bottom = page.colour_bar(
        page.width / 2, bottom, scale.colours, scale.limits, scale.label, scale.open_ended
    )
    keys = {fitted(name, 100): colour for name, colour in colours.items()}
    bottom = page.keys(bottom, keys | {scale.blank: NO_VALUE})
    return page.finish(bottom, f"{note} {_on_sensors(nodes, sensors, named)}".strip())


def _blocks(labels: Sequence[str] | Array, start: int = 0) -> list[_Block]:
    blocks = []
    for name, members in itertools.groupby(labels):
        blocks.append(_Block(str(name), start, start + len(list(members))))
        start = blocks[-1].stop
    return blocks


def _named(
    nodes: xr.Dataset, systems: list[_Block], sensors: list[_Block], side: float
) -> list[_Block]:
    """The finest blocks whose names fit: nodes, the sensors that have several, or systems."""
    each = [_Block(str(name), i, i + 1) for i, name in enumerate(nodes["source"].values)]
    mixed = []
    for system in systems:
        own = [sensor for sensor in sensors if system.start <= sensor.start < system.stop]
        mixed += own if len(own) < system.stop - system.start else [system]
    most = math.floor(side / _PITCH)
    for blocks in (each, mixed):
        if len(blocks) <= most:
            return blocks
    return systems[:: math.ceil(len(systems) / most)]


def _spread(middles: Array, side: float) -> Array:
    """Places for labels, moved apart where their blocks are narrow."""
    steps = _PITCH * np.arange(len(middles))
    down = np.maximum.accumulate(middles - steps)
    up = np.minimum.accumulate((middles - steps)[::-1])[::-1]
    return np.asarray(np.clip((down + up) / 2, 0, side - steps[-1]) + steps)


def _on_sensors(nodes: xr.Dataset, sensors: list[_Block], named: list[_Block]) -> str:
    bands = bands_of(nodes)
    orders = {tuple(bands[s.start : s.stop]) for s in sensors if s.stop - s.start > 1}
    if not orders:
        return ""
    order = orders.pop()
    if len(named) == len(bands) or orders or not all(order):
        return "A frame holds the nodes of one sensor."
    return f"A frame holds the bands of one sensor, from the top left: {', '.join(order)}."


def _draw(
    page: Page,
    place: tuple[float, float, float],
    panel: Panel,
    order: Array,
    scale: Scale,
    systems: list[_Block],
    sensors: list[_Block],
) -> None:
    left, top, side = place
    count, cells = len(order), np.ix_(order, order)
    matrix = panel.values[cells].astype(float)
    if panel.below is not None:
        matrix = np.where(np.tri(count, k=-1, dtype=bool), panel.below[cells], matrix)
    np.fill_diagonal(matrix, np.nan)
    axis = page.axes(left, top, side, side)
    axis.set_axis_off()
    axis.set_title(fitted(panel.title, side + 8, 7.5), size=7.5, y=1, pad=4, parse_math=False)
    colours = colormaps[scale.colours].with_extremes(bad=NO_VALUE)
    low, high = scale.limits
    # Without interpolation, a vector file holds one pixel for each link.
    image = axis.imshow(
        matrix, colours, vmin=low, vmax=high, interpolation="none", interpolation_stage="rgba"
    )
    if np.isnan(upper(matrix)).all():
        page.text(left + side / 2, top + side / 2, panel.empty, color="#555555")
        return
    if scale.numbers and side / count >= 12.5:
        write_numbers(axis, image, matrix, scale.numbers, SMALL)
    cell = side / count
    cuts = [block.start - 0.5 for block in systems[1:]]
    lines = [[(-0.5, cut), (count - 0.5, cut)] for cut in cuts]
    lines += [[(cut, -0.5), (cut, count - 0.5)] for cut in cuts]
    borders = LineCollection(lines, colors="white", linewidths=min(1, cell / 6), zorder=0.5)
    axis.add_collection(borders, autolim=False)
    for _, start, stop in sensors:
        if stop - start > 1:
            frame = Rectangle((start - 0.5, start - 0.5), stop - start, stop - start, fill=False)
            frame.set(edgecolor=RED, linewidth=min(1, cell / 4), clip_on=False)
            axis.add_artist(frame)
    if panel.dots is not None and panel.dots.any():
        places = (np.argwhere(panel.dots[cells])[:, ::-1] + 0.5) * cell + (left, top)
        page.dots(places, min(5, 0.5 * cell), "white", "black", min(0.5, cell / 12))
