"""The estimates of findings under each check, side by side."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tdsflow.figures.parts.conventions import BLUE, GREY, ORANGE, RED
from tdsflow.figures.parts.finding_names import finding_name, leading
from tdsflow.figures.parts.layout import shortened, wrapped
from tdsflow.figures.parts.style import label_ticks, panels, plain, titled
from tdsflow.figures.parts.words import capital
from tdsflow.inference.checks.check_registry import AS_FOUND, CHECKS
from tdsflow.inference.checks.survival import FAILS, NOT_MADE, SURVIVES, UNCERTAIN
from tdsflow.timedelay.link_measures import LINK_MEASURES

_MOST_PANELS = 8
_WIDTH = 3.0  # inches of a panel
_STYLES = {  # colour, marker and legend
    SURVIVES: (BLUE, "o", "survives"),
    UNCERTAIN: (ORANGE, "s", "uncertain"),
    FAILS: (RED, "X", "does not survive"),
}


def plot_checks(checks: pd.DataFrame, origin: xr.Dataset) -> Figure:
    """A panel for each leading finding and, if there are more, one that counts all verdicts."""
    shown = leading(checks).head(_MOST_PANELS)
    total = checks["finding"].nunique()
    count = len(shown) + (total > len(shown))
    figure, axes = panels(count, _WIDTH, 3.3, columns=2 if count == 4 else 3, sharey=True)
    figure.set_figwidth(max(figure.get_figwidth() + 0.8, 6.5))
    for axis, (_, found) in zip(axes, shown.iterrows(), strict=False):
        _estimates(axis, checks[checks["finding"] == found["finding"]], found)
    if total > len(shown):
        _verdict_counts(axes[-1], checks)
    label_ticks(axes[0].yaxis, [check.label for check in CHECKS.values()])
    axes[0].set_ylim(len(CHECKS) - 0.4, -0.6)
    keys = [
        Line2D([], [], color=colour, marker=marker, linestyle="", label=label)
        for colour, marker, label in _STYLES.values()
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return titled(figure, origin, "Findings under each check", "")


def _estimates(axis: Axes, rows: pd.DataFrame, found: pd.Series) -> None:
    """Estimates are divided by their check's scale, so that all can share one axis."""
    axis.axvline(0, color="black", linewidth=0.8)
    axis.axvline(found["estimate"], color=GREY, linewidth=0.8, linestyle="--")
    for row in rows.to_dict("records"):
        height = list(CHECKS).index(row["check"])
        if row["verdict"] == NOT_MADE:
            across = axis.get_yaxis_transform()
            axis.text(0.5, height, NOT_MADE, transform=across, va="center", fontsize=8, color=GREY)
            continue
        colour, marker = ("black", "D") if row["check"] == AS_FOUND else _STYLES[row["verdict"]][:2]
        low, estimate, high = (row[name] / row["scale"] for name in ("low", "estimate", "high"))
        axis.plot([low, high], [height, height], color=colour, linewidth=1.2)
        axis.plot(estimate, height, marker, color=colour, markersize=6)
    name = shortened(capital(finding_name(found)), 2.7 * _WIDTH, 9)
    name += " (fragile)" if found["fragile"] else ""
    axis.set_title(plain(wrapped(name, _WIDTH - 0.2, 9)), fontsize=9)
    if pd.isna(found["contrast"]):
        is_count = found["measure"].startswith("link count")
        label = f"difference ({'links' if is_count else 'percentage points'})"
    else:
        unit = LINK_MEASURES[found["measure"]].unit_of_difference
        label = shortened(found["effect"], _WIDTH - 0.2, 9) + ("" if unit == "1" else f"\n({unit})")
    axis.set_xlabel(plain(label), fontsize=9)
    axis.tick_params(labelsize=9)


def _verdict_counts(axis: Axes, checks: pd.DataFrame) -> None:
    total = checks["finding"].nunique()
    left = np.zeros(len(CHECKS))
    for verdict, (colour, _, _) in _STYLES.items():
        own = checks.loc[checks["verdict"] == verdict, "check"]
        counts = own.value_counts().reindex(list(CHECKS), fill_value=0).to_numpy()
        axis.barh(np.arange(len(CHECKS)), counts, 0.6, left, color=colour)
        left += counts
    axis.set_title(f"All {total:,} results that pass", fontsize=9)
    axis.set_xlabel("results (blank: check not made)", fontsize=9)
    axis.set_xlim(0, total)
    axis.locator_params("x", integer=True, nbins=6)
    axis.tick_params(labelsize=9)
