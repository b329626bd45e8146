"""A figure at a journal's width, drawn in points from its top left corner.

Most of what matplotlib spends on a figure goes into axes and their ticks. A page needs neither.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from tdsflow.core.arrays import Array
from tdsflow.figures.parts.layout import shortened, text_width, wrapped

ONE_COLUMN = 89 * 72 / 25.4
TWO_COLUMNS = 183 * 72 / 25.4
EDGE = 6.0
SMALL = 6.0  # the least size of text that journals accept
TEXT = 7.0
NO_VALUE = "#dddddd"
_DPI = 150  # at which the small text can be read in a PNG
_Drawn = TypeVar("_Drawn", bound=Artist)


def points_wide(texts: Iterable[str], size: float = TEXT) -> float:
    """Of the longest line."""
    return 72 * text_width(texts, size)


def fitted(text: object, points: float, size: float = TEXT) -> str:
    """One line that fits a width. A page reads no mathematics, so this undoes `plain`."""
    return shortened(str(text).replace(r"\$", "$"), points / 72, size)


class Page:
    """Draw below `top`, and then call `finish`."""

    def __init__(self, width: float, heading: str) -> None:
        self.width = width
        self.figure = Figure((width / 72, 1), _DPI, layout="none")  # type: ignore[arg-type]
        self._to_inches = Affine2D()  # known once the height is
        self.transform = self._to_inches + self.figure.dpi_scale_trans
        self._boxes: dict[Axes, tuple[float, float, float, float]] = {}
        heading = wrapped(heading, (width - 2 * EDGE) / 72, 8.5)
        title = self.figure.suptitle(heading, x=width / 2, y=EDGE, size=8.5, parse_math=False)
        title.set_transform(self.transform)
        self.top = EDGE + 11 * len(heading.splitlines()) + 4

    def add(self, artist: _Drawn) -> _Drawn:
        """An artist whose coordinates are the page's."""
        artist.set_transform(self.transform)
        self.figure.add_artist(artist)
        return artist

    def text(self, x: float, y: float, text: str, size: float = TEXT, **style: Any) -> None:
        """By default centred on its place."""
        style = {"ha": "center", "va": "center_baseline", "rotation_mode": "anchor"} | style
        self.figure.text(x, y, text, size=size, transform=self.transform, parse_math=False, **style)

    def lines(self, lines: Any, colours: Any, widths: Any = 0.5) -> LineCollection:
        """Each line is a sequence of places."""
        return self.add(LineCollection(list(lines), colors=colours, linewidths=widths))

    def boxes(self, boxes: Sequence[tuple[float, float, float, float]], colours: Any) -> None:
        """Each box is its left, top, width and height."""
        corners = [[(x, y), (x + w, y), (x + w, y + h), (x, y + h)] for x, y, w, h in boxes]
        self.add(PolyCollection(corners, facecolors=colours, edgecolors="face", linewidths=0.2))

    def dots(self, places: Array, diameter: float, faces: Any, edges: Any, edge: float) -> None:
        """Discs with an outline `edge` points wide."""
        discs = PathCollection(
            [Path.unit_circle()],
            sizes=[diameter**2 / 4],
            offsets=places,
            offset_transform=self.transform,
            transform=Affine2D(),
            facecolors=faces,
            edgecolors=edges,
            linewidths=edge,
            zorder=2.5,  # over lines, under text
        )
        self.figure.add_artist(discs)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        """A panel with coordinates of its own."""
        axis = self.figure.add_axes((0, 0, 1, 1))
        self._boxes[axis] = (left, top, width, height)
        return axis

    def colour_bar(
        self,
        middle: float,
        top: float,
        colours: str | Colormap,
        limits: tuple[float, float],
        label: str,
        open_ended: bool = False,
    ) -> float:
        """A level bar with its label below. Returns where it ends."""
        length, steps = 100, 40
        left, step = middle - length / 2, length / steps
        shades = colormaps.get_cmap(colours)((np.arange(steps) + 0.5) / steps)
        self.boxes([(left + number * step, top, step, 5) for number in range(steps)], shades)
        ticks = [left, middle, left + length]
        self.lines([[(x, top + 5), (x, top + 7)] for x in ticks], "black")
        numbers = [f"{value:.3g}".replace("-", "−") for value in np.linspace(*limits, 3)]
        if open_ended:
            numbers[-1] = f"≥ {numbers[-1]}"
        for x, number in zip(ticks, numbers, strict=True):
            self.text(x, top + 11.5, number, SMALL)
        self.text(middle, top + 21, label)
        return top + 28

    def keys(self, top: float, colours: dict[str, str]) -> float:
        """A legend of coloured squares, in as many rows as it needs. Returns where it ends."""
        rows: list[dict[str, float]] = [{}]
        for label in colours:
            room = points_wide([label], SMALL) + 17
            if sum(rows[-1].values()) + room > self.width - 2 * EDGE:
                rows.append({})
            rows[-1][label] = room
        squares = []
        for row in rows:
            left = (self.width - sum(row.values()) + 8) / 2
            for label, room in row.items():
                squares.append((left, top + 1, 6.0, 6.0))
                self.text(left + 9, top + 4, label, SMALL, ha="left")
                left += room
            top += 10
        self.boxes(squares, list(colours.values()))
        return top

    def finish(self, bottom: float, note: str = "") -> Figure:
        """End the page, with a note on how to read it."""
        if note:
            note = wrapped(note, (self.width - 2 * EDGE) / 72, SMALL)
            self.text(self.width / 2, bottom + 2, note, SMALL, va="top", color="#444444")
            bottom += 2 + 7.6 * len(note.splitlines())
        height = bottom + EDGE
        self.figure.set_size_inches(self.width / 72, height / 72)
        self._to_inches.scale(1 / 72, -1 / 72).translate(0, height / 72)
        for axis, (left, top, across, down) in self._boxes.items():
            lower = 1 - (top + down) / height
            axis.set_position((left / self.width, lower, across / self.width, down / height))
        return self.figure
