"""Link strength inside, outside and around scored events."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdsflow.figures.parts.conventions import GREY, RED
from tdsflow.figures.parts.style import panels, say_empty, stage_colour, stage_label, titled
from tdsflow.scoring.staging import ALL
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.around_events import ANY
from tdsflow.timedelay.scopes import BETWEEN, WITHIN

_TOO_FEW = "No subject has enough verdicts"
_BESIDE: dict[str, Any] = {"frameon": False, "loc": "upper left", "bbox_to_anchor": (1, 1)}


def plot_events(summary: pd.DataFrame, course: pd.DataFrame, origin: xr.Dataset) -> Figure:
    """A row for each scope: everyone's means, for the chosen kinds of event together."""
    summary, course = (t[(t["group"] == EVERYONE) & (t["kind"] == ANY)] for t in (summary, course))
    summary = summary[summary["source"] == ""]
    present = {*summary["scope"], *course["scope"]}
    names = [scope for scope in (BETWEEN, WITHIN) if scope in present] or [BETWEEN]
    figure, axes = panels(2 * len(names), 5.6, 3.2)
    for scope, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        _inside_and_outside(left, summary[summary["scope"] == scope])
        _course(right, course[course["scope"] == scope])
        for axis in (left, right):
            axis.set_title(f"Links {scope}", fontsize=10)
            axis.set_ylabel("Mean link strength (%)")
            axis.set_ylim(0, 1.08 * axis.get_ylim()[1])
    return titled(figure, origin, "Scored events, with 95 % intervals over subjects", "")


def _inside_and_outside(axis: Axes, rows: pd.DataFrame) -> None:
    if rows.empty:
        say_empty(axis, _TOO_FEW)
        return
    places = np.arange(len(rows))
    for name, shift, colour, marker in (("inside", -0.1, RED, "o"), ("outside", 0.1, GREY, "s")):
        axis.vlines(places + shift, rows[f"{name}_low"], rows[f"{name}_high"], color=colour)
        axis.plot(places + shift, rows[name], marker, color=colour, label=name)
    counts = zip(rows["stage"], rows["n_subjects"], strict=True)
    axis.set_xticks(places, [f"{stage_label(stage)}\nn = {count:.0f}" for stage, count in counts])
    axis.set_xlim(-0.5, len(rows) - 0.5)
    axis.legend(**_BESIDE)


def _course(axis: Axes, rows: pd.DataFrame) -> None:
    axis.set_xlabel("From the event's onset to the window's centre (s)")
    if rows.empty:
        say_empty(axis, _TOO_FEW)
        return
    scored = rows[rows["stage"] != ALL]
    times = np.unique(rows["time"])
    for position, (stage, own) in enumerate((scored if len(scored) else rows).groupby("stage")):
        own = own.set_index("time").reindex(times)  # so that a line breaks where it has no value
        colour = stage_colour(str(stage), position)
        fewest, most = int(own["n_subjects"].min()), int(own["n_subjects"].max())
        count = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        label = f"{stage_label(stage)}, n = {count}"
        axis.plot(times, own["strength"], ".-", color=colour, label=label)
        low, high = own["strength_low"], own["strength_high"]
        axis.fill_between(times, low, high, color=colour, alpha=0.12, linewidth=0)
    axis.axvline(0, color=GREY, linewidth=0.8)
    axis.legend(**_BESIDE)
