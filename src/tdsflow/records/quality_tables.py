"""A cohort's tables of quality, sleep and exclusions, from the rows of `recordings.json`."""

from collections.abc import Sequence

import pandas as pd

from tdsflow.records.facts import Row, is_used
from tdsflow.scoring.statistics import STATISTICS, event_rate_names

_WHOSE = ["id", "subject", "group"]
_OF_A_NODE = ["node", "system", "channel", "hours", "valid_share", "longest_gap_s", "turned"]
_FATE = ["included", "reason", "data"]


def quality_table(rows: Sequence[Row]) -> pd.DataFrame:
    """A row for each night and node. A night that could not be read has one, with no node."""
    table = []
    for row in rows:
        if "valid_share" not in row:
            table.append(_about(row))
        for node, share in row.get("valid_share", {}).items():
            own = _about(row) | {
                "node": node,
                "system": row["system"][node],
                "channel": row["channel"][node],
                "hours": row["hours"],
                "valid_share": share,
                "longest_gap_s": row["longest_gap"][node],
                "turned": node in row["turned"],
            }
            if node in row["excluded_nodes"]:
                own |= {"included": False, "reason": row["excluded_nodes"][node]}
            table.append(own)
    return pd.DataFrame(table, columns=[*_WHOSE, *_OF_A_NODE, *_FATE])


def sleep_table(rows: Sequence[Row]) -> pd.DataFrame:
    """A row for each night, which is empty where its scoring defines nothing."""
    about = pd.DataFrame(map(_about, rows), columns=[*_WHOSE, *_FATE])
    return pd.concat([about[_WHOSE], sleep_of_nights(rows), about[_FATE]], axis=1)


def sleep_of_nights(rows: Sequence[Row]) -> pd.DataFrame:
    """The statistics alone. A night with scored events has 0 of the kinds that only others have."""
    nights = [row.get("sleep", {}) for row in rows]
    rates = sorted({name for night in nights for name in event_rate_names(night)})
    filled = [dict.fromkeys(rates, 0) | own if event_rate_names(own) else own for own in nights]
    return pd.DataFrame(filled, range(len(rows)), [*STATISTICS, *rates], dtype=float)


def excluded_table(rows: Sequence[Row]) -> pd.DataFrame:
    """A row for each night without links in the cohort, and for each node left out of another."""
    table = []
    for row in rows:
        whose = {"id": row["id"], "data": _about(row)["data"]}
        if row["refused"]:
            table.append(whose | {"reason": row["refused"], "kind": _kind(row)})
        if is_used(row):
            for node, reason in row["excluded_nodes"].items():
                table.append(whose | {"reason": reason, "node": node, "kind": "node excluded"})
    return pd.DataFrame(table, columns=["id", "reason", "kind", "node", "data"])


def _kind(row: Row) -> str:
    if row.get("excluded"):
        return "night excluded"
    return "beats alone" if row.get("beats_alone") else "refused"


def _about(row: Row) -> Row:
    data = "simulated" if row.get("simulated") else "recorded"
    return {
        "id": row["id"],
        "subject": row["subject"] or row["id"],
        "group": row["group"],
        "included": is_used(row),
        "reason": None if is_used(row) else row["refused"],
        "data": data if "simulated" in row else None,
    }
