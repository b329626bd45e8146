"""Each organ's links with the EEG bands, at the electrodes of a head seen from above."""

import math
import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from tdsflow.core.arrays import Array
from tdsflow.core.provenance import marked
from tdsflow.features.montage.channel_labels import derivation
from tdsflow.figures.networks.system_graph import link_means
from tdsflow.figures.parts.journal_page import EDGE, ONE_COLUMN, SMALL, TWO_COLUMNS, Page, fitted
from tdsflow.figures.parts.node_groups import BRAIN, bands_of
from tdsflow.figures.parts.style import heading, round_up, stage_names, stages_with_data
from tdsflow.timedelay.links import to_matrix
from tdsflow.timedelay.scopes import sensors_of

# Tenths of the way from the nasion to the inion.
_ROWS = {"fp": 1, "af": 2, "f": 3, "fc": 4, "ft": 4, "c": 5, "t": 5, "cp": 6, "tp": 6, "p": 7,
         "po": 8, "o": 9, "i": 10}  # fmt: skip
_OLD_NAMES = {"t1": "ft9", "t2": "ft10", "t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_RING = 0.8  # through Fpz, T7 and Oz, in a head of radius 1
_STAGE_LABELS = 34


def site_place(site: str) -> tuple[float, float] | None:
    """To the right and to the front of Cz, in a schematic head of radius 1."""
    match = re.fullmatch(r"([a-y]+)(z|\d+)2?", _OLD_NAMES.get(site, site))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    midline = np.array([0, (5 - row) / 5])
    if match[2] == "z":
        return 0.0, float(midline[1])
    number = int(match[2])
    angle = math.radians(18 * min(row, 9)) * (-1 if number % 2 else 1)
    rim = np.array([math.sin(angle), math.cos(angle)])
    if number > 8 or row == 10:
        x, y = rim
    else:
        part = 1 if row in (1, 9) else math.ceil(number / 2) / 4
        x, y = midline + part * (_RING * rim - midline)
    return float(x), float(y)


def electrodes(sensors: Collection[str]) -> dict[str, tuple[str, float, float]]:
    """The name and place of each sensor that has one. A bipolar one lies between its two ends."""
    found = {sensor: ends for sensor in sensors if (ends := derivation(sensor))}
    common = len(found) > 1 and len({reference for _, reference in found.values()}) == 1
    placed = {}
    for sensor, (site, reference) in found.items():
        if place := site_place(site):
            name = _spelt(site)
            if reference and not common and (other := site_place(reference)):
                name = f"{name}-{_spelt(reference)}"
                place = (place[0] + other[0]) / 2, (place[1] + other[1]) / 2
            placed[sensor] = (name, round(place[0], 3), round(place[1], 3))
    return placed


def _spelt(site: str) -> str:
    return site.upper().replace("Z", "z").replace("FP", "Fp")


def scalp_table(result: xr.Dataset, unplaced: Collection[str] = ()) -> pd.DataFrame:
    """The mean strength between an organ's nodes and a band at an electrode, by stage.

    It is empty if there is no electrode to place or no other organ. `unplaced` nodes are left out.
    """
    systems, sensors = result["system"].values, sensors_of(result, "source")
    placed = electrodes(set(sensors[systems == BRAIN].tolist()))
    names: dict[tuple[float, float], str] = {}  # T3 and T7 are one place
    cells: dict[tuple[str, str, float, float], list[int]] = {}
    for node, (name, band) in enumerate(
        zip(result["source"].values, bands_of(result), strict=True)
    ):
        if systems[node] == BRAIN and sensors[node] in placed and name not in unplaced:
            site, x, y = placed[sensors[node]]
            cells.setdefault((band or "EEG", names.setdefault((x, y), site), x, y), []).append(node)
    organs = [organ for organ in dict.fromkeys(systems.tolist()) if organ != BRAIN]
    if not cells or not organs:
        return pd.DataFrame()
    link_of = to_matrix(np.arange(math.comb(len(systems), 2))[None], 0)[0]
    links = [
        link_of[systems == organ][:, own].ravel() for organ in organs for own in cells.values()
    ]
    rows = [(organ, *cell) for organ in organs for cell in cells]
    ends = pd.DataFrame(rows, columns=["system", "band", "electrode", "x", "y"])
    parts = [
        ends.assign(stage=stage)[["stage", *ends]].join(link_means(result, stage, links))
        for stage in stages_with_data(result)
    ]
    return marked(pd.concat(parts, ignore_index=True), result)


def plot_scalp(table: pd.DataFrame, result: xr.Dataset) -> Figure:
    """For each organ of a `scalp_table`, a head for each stage and band."""
    stages, bands, organs = (table[name].unique().tolist() for name in ("stage", "band", "system"))
    sites = table.drop_duplicates("electrode")
    columns = 2 if len(organs) > 1 and len(bands) <= 6 else 1
    narrow = len(organs) == 1 and len(bands) <= 5
    title = heading(result, "Links of each organ with the EEG")
    page = Page(ONE_COLUMN if narrow else TWO_COLUMNS, title)
    across = (page.width - 2 * EDGE) / columns
    step = min(42 if len(sites) > 2 else 34, (across - _STAGE_LABELS - 6) / len(bands))
    radius, down = 0.44 * step, 24 + step * len(stages) + 34
    diameter = radius * float(np.clip(0.95 * _nearest(sites[["x", "y"]].to_numpy()), 0.15, 0.55))
    centres = []
    for number, organ in enumerate(organs):
        row, column = divmod(number, columns)
        left = EDGE + column * across + (across + _STAGE_LABELS - step * len(bands)) / 2
        top, middle = page.top + row * down + 24, left + step * len(bands) / 2
        xs = left + step * (np.arange(len(bands)) + 0.5)
        ys = top + step * (np.arange(len(stages)) + 0.5)
        page.text(middle, top - 17, fitted(f"{organ} and brain", across - 50, 7.5), 7.5)
        for x, band in zip(xs, bands, strict=True):
            page.text(x, top - 6, fitted(band, step - 2, SMALL), SMALL)
        for y, stage in zip(ys, stage_names(stages), strict=True):
            page.text(left - 2, y, fitted(stage, _STAGE_LABELS - 2, SMALL), SMALL, ha="right")
        centres += [(x, y) for x in xs for y in ys]
        own = table[table["system"] == organ]
        x = xs[pd.Index(bands).get_indexer(pd.Index(own["band"]))] + radius * own["x"]
        y = ys[pd.Index(stages).get_indexer(pd.Index(own["stage"]))] - radius * own["y"]
        most = round_up(own["strength"].max())
        faces = colormaps["viridis"].with_extremes(bad="white")(own["strength"].to_numpy() / most)
        page.dots(np.column_stack([x, y]), diameter, faces, "#555555", 0.25)
        bar = top + step * len(stages) + 3
        page.colour_bar(middle, bar, "viridis", (0, most), "mean link strength (%)")
    _draw_heads(page, np.array(centres), radius)
    bottom = _draw_key(page, page.top + math.ceil(len(organs) / columns) * down, sites)
    note = (
        "Heads are seen from above, nose up. Each organ has its own colour scale. "
        "A white mark has no value."
    )
    return page.finish(bottom, note)


def _nearest(places: Array) -> float:
    """The least distance between two electrodes."""
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    return float(distances[np.triu_indices(len(places), 1)].min(initial=1))


def _draw_heads(page: Page, centres: Array, radius: float) -> None:
    page.dots(centres, 2 * radius, "none", "#777777", 0.5)
    nose = radius * np.array([(-0.16, -0.99), (0, -1.16), (0.16, -0.99)])
    page.lines(centres[:, None] + nose, "#777777")


def _draw_key(page: Page, top: float, sites: pd.DataFrame) -> float:
    """A larger head with the electrodes' names, less any that would cover another."""
    radius = 26.0 if len(sites) <= 2 else 36 if len(sites) <= 8 else 52
    if sites["electrode"].str.contains("-").any():
        radius *= 1.6
    centre = np.array([page.width / 2, top + 1.16 * radius])
    _draw_heads(page, centre[None], radius)
    taken: list[tuple[float, float, float]] = []
    for name, right, front in zip(sites["electrode"], sites["x"], sites["y"], strict=True):
        x, y = centre + radius * np.array([right, -front])
        half = 2.2 * len(name)
        if all(abs(x - a) > half + other or abs(y - b) > 7 for a, b, other in taken):
            taken.append((x, y, half))
            page.text(x, y, name, SMALL)
    return float(centre[1] + radius + 5)
