"""Which rows of a long table are one link: a triangle, whole matrices, or both directions."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, warn
from tdsflow.inference.models.night_rows import Nights, row_codes
from tdsflow.inference.models.stage_rows import numbers_of
from tdsflow.text.typed_labels import some
from tdsflow.timedelay.link_measures import Measure


class Links(NamedTuple):
    """The distinct links of a table, without those from a node to itself."""

    of_row: Array  # each row's link, or -1 if it is a self-link or repeats its mirror image
    first: Array  # each link's first row
    ends: Array  # the numbers of each link's source and target
    values: Array  # each row's value, in the direction of its link


def links_in(table: pd.DataFrame, nights: Nights, measure: Measure) -> Links:
    """A-B is B-A, since montages order their nodes differently, unless a night has two values.

    Of a directed measure, A-B is the negative of B-A.
    """
    link, first = row_codes(table, ["source", "target"])
    ends = pd.factorize(table[["source", "target"]].iloc[first].to_numpy().ravel())[0]
    if (ends < 0).any():
        raise InputError("links", "some rows lack a source or target", "Name both nodes")
    ends = ends.reshape(-1, 2)
    values = numbers_of(table, measure.name, "links")
    joins_two = ends[:, 0] != ends[:, 1]
    if not joins_two.any():
        raise InputError("links", "each row's source is its target", "Give links between nodes")
    _note_self_links(values[~joins_two[link]])

    pair = pd.factorize(ends.min(axis=1) * ends.size + ends.max(axis=1))[0]
    leading = np.unique(pair, return_index=True)[1][pair]  # the direction that is met first
    is_mirror = leading != np.arange(len(ends))
    used = joins_two[link]
    if is_mirror.any():
        turned = np.where(is_mirror[link] & measure.directed, -values, values)
        rows = np.flatnonzero(used & (nights.of_row >= 0) & ~np.isnan(values))
        stage = row_codes(table, ["stage"])[0][rows]
        cell = (nights.of_row[rows] * (stage.max(initial=0) + 1) + stage) * len(ends)
        mirrored = is_mirror[link[rows]]
        both, differ = _compare_directions(cell + pair[link[rows]], mirrored, turned[rows])
        if differ.any():
            _note_stray_directions(nights, rows[differ])
            leading = np.arange(len(ends))
        else:
            used[rows[both & mirrored]] = False
            values = turned
    kept = np.unique(leading[joins_two])
    of_row = np.where(used, np.searchsorted(kept, leading)[link], -1)
    return Links(of_row, first[kept], ends[kept], values)


def _compare_directions(cell: Array, mirrored: Array, values: Array) -> tuple[Array, Array]:
    """For each row: whether its night and stage have the pair both ways, and with two values.

    Without an `id`, a subject's nights share a cell, and so sums are compared.
    """
    cell = pd.factorize(cell)[0]
    both = (np.bincount(cell, mirrored) > 0) & (np.bincount(cell, ~mirrored) > 0)
    forth, back = np.bincount(cell, values * ~mirrored), np.bincount(cell, values * mirrored)
    differ = both & ~np.isclose(forth, back, rtol=1e-6, atol=0)
    return both[cell], differ[cell]


def _note_self_links(values: Array) -> None:
    """A diagonal that only fills the matrix is not worth a warning."""
    values = values[~np.isnan(values)]
    if len(values) and not np.allclose(values, values[0]):
        warn("links", "rows whose source is their target are left out, though their values vary")


def _note_stray_directions(nights: Nights, rows: Array) -> None:
    """A directed estimator's triangles differ in everyone."""
    who = np.unique(nights.who[nights.of_row[rows]])
    if 2 * len(who) <= nights.subject[-1] + 1:
        text = (
            f"A-B differs from B-A only in {some(who)}, yet each direction is tested as a link. "
            "If links have no direction, correct those rows, or name each night in a column `id`"
        )
        warn("links", text)
