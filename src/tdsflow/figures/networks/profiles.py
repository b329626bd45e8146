"""Stage profiles: each subject's mean link strength by stage, and the mean over subjects."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tdsflow.core.arrays import Array, mean_of_valid
from tdsflow.core.provenance import marked
from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.journal_page import EDGE, ONE_COLUMN, SMALL, TWO_COLUMNS, Page, fitted
from tdsflow.figures.parts.style import heading, stage_names, stages_with_data
from tdsflow.timedelay.scopes import scopes

_MOST_JOINED = 30  # more subjects' lines would hide their points
_HEIGHT = 105
_VALUES = {"strength": "member_strength", "strength_without_lag_zero": "member_lagged"}


def stage_means_table(group: xr.Dataset) -> pd.DataFrame:
    """By group, scope and stage: a row for each subject, and one for their mean."""
    stages = stages_with_data(group)
    parts = []
    for name in group["group"].values.tolist():
        own = group.isel(member=group["member_group"].values == name).sel(stage=stages)
        subjects = own["member_subject"].values.tolist()
        for scope, links in scopes(group).items():
            rows = {
                "group": name,
                "scope": scope,
                "stage": stages * (len(subjects) + 1),
                "of": np.repeat(["subject"] * len(subjects) + ["mean"], len(stages)),
                "subject": np.repeat([*subjects, ""], len(stages)),
            }
            for column, variable in _VALUES.items():
                means = mean_of_valid(own[variable].values[..., links])
                rows[column] = np.append(means, mean_of_valid(means, 0))
            parts.append(pd.DataFrame(rows))
    return marked(pd.concat(parts, ignore_index=True), group)


def plot_stage_means(group: xr.Dataset) -> Figure:
    """Each subject's mean link strength by stage, in a panel for each group and scope."""
    table = stage_means_table(group)
    stages, names, kinds = (table[c].unique().tolist() for c in ("stage", "group", "scope"))
    width = ONE_COLUMN if len(kinds) == 1 else TWO_COLUMNS
    page = Page(width, heading(group, "Mean link strength by stage"))
    across = (width - 2 * EDGE) / len(kinds) - 38
    for column, scope in enumerate(kinds):
        of_scope = table[table["scope"] == scope]
        most = np.nanmax(of_scope["strength"].to_numpy(), initial=1)
        ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, most))
        for row, name in enumerate(names):
            left, top = EDGE + 34 + column * (across + 38), page.top + 14 + row * (_HEIGHT + 32)
            own = of_scope[of_scope["group"] == name]
            strength, lagged = (own[c].to_numpy().reshape(-1, len(stages)) for c in _VALUES)
            title = f"{fitted(name, across - 130, 7.5)} (n = {len(strength) - 1}): links {scope}"
            page.text(left + across / 2, top - 8, title, 7.5)
            axis = page.axes(left, top, across, _HEIGHT)
            axis.set(xlim=(-0.5, len(stages) - 0.5), ylim=(0, ticks[-1]))
            axis.set_axis_off()
            _draw_profile(axis, strength[:-1], strength[-1], lagged[-1])
            _draw_frame(page, (left, top, across), stage_names(stages), ticks)
    keys = {"a subject": GREY, "mean": BLUE, "mean without lag zero (dashed)": RED}
    return page.finish(page.keys(top + _HEIGHT + 18, keys))


def _draw_profile(axis: Axes, subjects: Array, mean: Array, lagged: Array) -> None:
    count, stages = subjects.shape
    places = np.arange(stages) + 0.5 * ((np.arange(count)[:, None] + 0.5) / count - 0.5)
    few = count <= _MOST_JOINED
    if few:
        for x, subject in zip(places, subjects, strict=True):
            known = ~np.isnan(subject)  # joined across the stages that the subject lacks
            axis.plot(x[known], subject[known], color=GREY, linewidth=0.4, alpha=0.5)
    style = {"markeredgewidth": 0, "clip_on": False}
    (points,) = axis.plot(places.ravel(), subjects.ravel(), "o", color="#777777", alpha=0.6)
    points.set(markersize=2.8 if few else 1.7, **style)
    axis.plot(mean, "o-", color=BLUE, linewidth=1.4, markersize=4.5)[0].set(**style)
    axis.plot(lagged, "s--", color=RED, linewidth=1, markersize=3.2)[0].set(**style)


def _draw_frame(
    page: Page, place: tuple[float, float, float], stages: list[str], ticks: Array
) -> None:
    left, top, across = place
    bottom, step = top + _HEIGHT, across / len(stages)
    lines = [[(left, top), (left, bottom), (left + across, bottom)]]
    for tick in ticks:
        y = bottom - _HEIGHT * tick / ticks[-1]
        lines.append([(left - 2.5, y), (left, y)])
        page.text(left - 4, y, f"{tick:g}", SMALL, ha="right")
    for number, stage in enumerate(stages):
        page.text(left + (number + 0.5) * step, bottom + 8, fitted(stage, step - 2))
    page.lines(lines, "black", 0.6)
    page.text(left - 25, top + _HEIGHT / 2, "mean link strength (%)", rotation=90)
