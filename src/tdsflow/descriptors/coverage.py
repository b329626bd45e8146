"""The one warning about descriptors that rest on little of their stage, or on nothing."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

_LITTLE = 0.5  # of a stage's beats or values
_MOST_NODES = 3  # that a line names
_MOST_DESCRIPTORS = 8
_REMEDY = (
    "Such values may not represent their stage: filter on the column 'share', or leave these "
    "descriptors out of `measures`. The causes are short stages or bouts, gaps, flat nodes and "
    "abnormal beats; if the rhythm is truly irregular, raise `max_deviation`"
)


def shortfall(table: pd.DataFrame, apart: list[str]) -> str | None:
    """The warning's text, with at most four lines a stage however many nodes there are.

    `table` still has rows for the descriptors that used no values. The nodes `apart` get lines of
    their own.
    """
    little = table[table["share"] < _LITTLE]
    if little.empty:
        return None
    lines = ["some descriptors rest on under half of their stage's beats or values."]
    for stage, of_stage in little.groupby("stage", sort=False):
        kinds = [of_stage["node"].isin(apart), of_stage["n_samples"] == 0]
        for _, rows in of_stage.groupby(kinds, sort=False):
            nodes = _listed(rows["node"], _MOST_NODES)
            descriptors = _listed(rows["descriptor"], _MOST_DESCRIPTORS)
            lines.append(f"  stage '{stage}', {nodes}: {_extent(rows['share'])} for {descriptors}")
    return "\n".join([*lines, _REMEDY])


def _listed(names: Iterable[str], most: int) -> str:
    distinct = list(dict.fromkeys(map(str, names)))
    text = ", ".join(distinct[:most])
    if len(distinct) > most:
        text += f" and {len(distinct) - most} more"
    return text


def _extent(shares: pd.Series) -> str:
    if shares.max() == 0:
        return "no row"
    # Rounded down, lest 49.7 % read as half.
    least = np.floor(100 * shares.min())
    most = np.floor(100 * shares.max())
    if least == most:
        return f"{least:.0f}%"
    return f"{least:.0f}% to {most:.0f}%"
