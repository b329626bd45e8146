"""Panels at places worked out in inches, for the figures that a study draws many times.

Matplotlib's layout engines, and its placing of titles and axis labels, measure every tick label
several times over. That costs more than the drawing.
"""

import math
import textwrap
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from tdsflow.figures.parts.style import plain

_EDGE = 0.12
_GAP = 0.2
_LINE = 0.18
_HEADING_LINE = 0.22
_COLOUR_BAR = 1.05
_LEGEND = 0.35
_LEAST_WIDTH = 5.2  # holds the longest legend


class Margins(NamedTuple):
    """Inches beside a panel, for its labels."""

    left: float = 0
    right: float = 0
    top: float = 0
    bottom: float = 0


def text_width(texts: Iterable[str], size: float) -> float:
    """Inches of the longest line of any of the texts."""
    lines = {line for text in texts for line in text.splitlines()}
    widest = max((sum(map(_advance, line)) for line in lines), default=0)
    return 1.04 * size * widest / 72  # hinting widens small text


@lru_cache(maxsize=4096)
def _advance(letter: str) -> float:
    """A letter's width at size 1. Adding these up is far cheaper than laying out each text."""
    font = FontProperties(size=1)
    around, bare = (
        text_to_path.get_text_width_height_descent(text, font, False)[0]
        for text in (f"|{letter}|", "||")
    )
    return float(around - bare)


def _printable(text: object) -> str:
    """In one line, and without the control characters that an SVG file cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def shortened(text: object, inches: float, size: float) -> str:
    """One line that fits a width. It loses its middle, since labels differ at their ends."""
    whole = line = _printable(text)
    for kept in range(min(len(whole) - 1, 200), 1, -1):
        if text_width([line], size) <= inches:
            break
        line = f"{whole[: (kept + 1) // 2]}…{whole[-(kept // 2) :]}"
    return line


def wrapped(text: str, inches: float, size: float) -> str:
    """The text in lines that fit a width."""
    lines = text = _printable(text)
    for length in range(min(len(text) - 1, 200), 0, -2):
        if text_width([lines], size) <= inches:
            break
        lines = textwrap.fill(text, length)
    return lines


def _sheet(heading: str, width: float, height: float) -> Figure:
    """A figure with this much room, from its lower left corner, below its heading."""
    heading = wrapped(heading, width - 2 * _EDGE, 12)
    height += _HEADING_LINE * len(heading.splitlines()) + 2 * _EDGE
    figure = Figure(figsize=(width, height), layout="none")  # type: ignore[arg-type]
    figure.suptitle(plain(heading), y=1 - _EDGE / height, fontsize=12)
    return figure


def _panel(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    axis = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axis.spines[["top", "right"]].set_visible(False)
    axis.tick_params(labelsize=9)
    axis.xaxis.set_label_coords(0.5, -0.3 / height)
    axis.yaxis.set_label_coords(-0.55 / width, 0.5)
    axis.set_title("", y=1)
    return axis


def grid(
    heading: str,
    titles: Sequence[str],
    size: tuple[float, float],
    margins: Margins,
    *,
    columns: int = 2,
    shared_labels: bool = False,
    colour_bar: bool = False,
    legend: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A panel of `size` for each title, with room for `add_colour_bar` and `add_legend` if asked.

    With `shared_labels`, only the first panel of a row and the last of a column show their axis.
    """
    width, height = size
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    overhang = max(0, text_width(titles, 10) - width) / 2
    left = max(margins.left, overhang)
    right = max(margins.right, overhang)
    top = margins.top + 0.1 + _LINE * max(title.count("\n") + 1 for title in titles)
    step_across = width + right + _GAP + (overhang if shared_labels else left)
    step_up = height + top + _EDGE + (0 if shared_labels else margins.bottom)

    used = left + (columns - 1) * step_across + width + right + (_COLOUR_BAR if colour_bar else 0)
    across = max(used + 2 * _EDGE, _LEAST_WIDTH)
    left += (across - used) / 2
    bottom = _EDGE + margins.bottom + (_LEGEND if legend else 0)
    figure = _sheet(heading, across, bottom + (rows - 1) * step_up + height + top)
    axes = []
    for number, title in enumerate(titles):
        row, column = divmod(number, columns)
        lower = bottom + (rows - 1 - row) * step_up
        axis = _panel(figure, left + column * step_across, lower, width, height)
        axis.set_title(title, fontsize=10, y=1 + margins.top / height)
        if shared_labels:
            axis.xaxis.set_visible(number + columns >= len(titles))
            axis.yaxis.set_visible(column == 0)
        axes.append(axis)
    return figure, axes


def stack(heading: str, heights: Sequence[float], labels: float) -> tuple[Figure, list[Axes]]:
    """Panels from the top down on one x axis, with `labels` inches to their left."""
    width = 9
    gap = 0.14
    left = labels + _EDGE
    bottom = 0.5 + _EDGE + sum(heights) + gap * len(heights)
    figure = _sheet(heading, left + width + _GAP, bottom + 0.08)
    axes = []
    for height in heights:
        bottom -= height + gap
        axes.append(_panel(figure, left, bottom, width, height))
    for axis in axes[:-1]:
        axis.sharex(axes[-1])
        axis.xaxis.set_visible(False)
    return figure, axes


def add_colour_bar(
    figure: Figure, colours: ScalarMappable, label: str, open_ended: bool = False
) -> None:
    """A colour bar to the right of a grid's panels."""
    across, up = figure.get_size_inches()
    middle = up * (figure.axes[0].get_position().y1 + figure.axes[-1].get_position().y0) / 2
    height = min(3.5, 0.5 * up)
    axis = _panel(figure, across - _COLOUR_BAR + 0.1, middle - height / 2, 0.16, height)
    bar = figure.colorbar(colours, cax=axis, extend="max" if open_ended else "neither")
    axis.ticklabel_format(axis="y", scilimits=(-2, 4))  # keeps numbers clear of the label
    bar.set_label(label, fontsize=10)
    axis.yaxis.set_label_coords(4.5, 0.5)


def add_legend(figure: Figure, keys: Sequence[Artist]) -> None:
    """A legend in one row, below a grid's panels."""
    if keys:
        figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False, fontsize=10)
