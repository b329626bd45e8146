"""Observed link strengths beside what chance gives."""

import math

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from tdsflow.figures.parts.conventions import BLUE, GREY, RED
from tdsflow.figures.parts.layout import Margins, add_legend, grid
from tdsflow.figures.parts.style import heading, say_empty, stage_label, stages_with_data
from tdsflow.parameters import THRESHOLD
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.links import upper


def plot_null(result: xr.Dataset, threshold: float = THRESHOLD) -> Figure:
    """Each stage's null distribution, pooled over links, with the real links along its top."""
    stages = stages_with_data(result)
    figure, axes = grid(
        heading(result, "Real links beside chance"),
        [stage_label(stage) for stage in stages],
        (3.9, 1.9),
        Margins(left=0.75, right=0.1, bottom=0.48),
        shared_labels=True,
        legend=True,
    )
    counts = result["null_count"].sel(stage=stages).transpose("stage", ...).values
    strengths = countable(result)["strength"]
    # Logarithms on a linear axis, since the ticks of a logarithmic one are slow to draw.
    floor = np.log10(0.5 / max(counts.sum(axis=1).max(), 10))
    decades = range(0, math.floor(floor), -1 if floor > -7 else -2)
    keys: list[Artist] = []
    rule = f"threshold, {threshold:g} %"
    for axis, stage, count in zip(axes, stages, counts, strict=True):
        axis.set(xlim=(-1, 101), ylim=(floor, 1.2))
        axis.set_xlabel("link strength (%)", fontsize=10)
        axis.set_ylabel("share of chance links", fontsize=10)
        if axis.yaxis.get_visible():
            axis.set_yticks(decades, [f"{10.0**decade:g}" for decade in decades])
        if not count.any():
            say_empty(axis, "too short to test")
            continue
        shares = np.log10(np.maximum(count / count.sum(), 10**floor))
        steps = np.append(shares, floor)
        null = axis.fill_between(
            range(101), floor, steps, step="post", color=GREY, lw=0, label="by chance"
        )
        observed = upper(strengths.sel(stage=stage).values)
        level = np.full(len(observed), 0.65)
        (real,) = axis.plot(observed, level, "|", color=BLUE, ms=9, label="real links")
        keys = [null, real, axis.axvline(threshold, color=RED, lw=1, label=rule)]
    add_legend(figure, keys)
    return figure
