"""A cohort's tables of quality, sleep and exclusions, from its records."""

from collections.abc import Sequence

import pandas as pd

from tdsflow.records.record import Record
from tdsflow.scoring.events.tally import commonest
from tdsflow.scoring.statistics import STATISTICS, event_rate_names

_WHOSE = ["id", "subject", "group"]
_OF_A_NODE = ["node", "system", "channel", "hours", "valid_share", "longest_gap_s", "turned"]
_FATE = ["included", "reason", "data"]


def quality_table(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each night and node. A night that could not be read has one, with no node."""
    table = []
    for record in records:
        if not record.valid_share:
            table.append(_about(record))
        for node, share in record.valid_share.items():
            own = _about(record) | {
                "node": node,
                "system": record.system.get(node),
                "channel": record.channel.get(node),
                "hours": record.hours,
                "valid_share": share,
                "longest_gap_s": record.longest_gap.get(node),
                "turned": node in record.turned,
            }
            if node in record.excluded_nodes:
                own |= {"included": False, "reason": record.excluded_nodes[node]}
            table.append(own)
    return pd.DataFrame(table, columns=[*_WHOSE, *_OF_A_NODE, *_FATE])


def sleep_table(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each night, which is empty where its scoring defines nothing."""
    about = pd.DataFrame(map(_about, records), columns=[*_WHOSE, *_FATE])
    table = pd.concat([about[_WHOSE], sleep_of_nights(records), about[_FATE]], axis=1)
    if any(record.other_events for record in records):
        table["other_events"] = [commonest(record.other_events) for record in records]
    return table


def sleep_of_nights(records: Sequence[Record]) -> pd.DataFrame:
    """The statistics alone. A night with scored events has 0 of the kinds that only others have."""
    nights = [dict(record.sleep) for record in records]
    rates = sorted({name for night in nights for name in event_rate_names(night)})
    filled = [dict.fromkeys(rates, 0) | own if event_rate_names(own) else own for own in nights]
    return pd.DataFrame(filled, range(len(records)), [*STATISTICS, *rates], dtype=float)


def excluded_table(records: Sequence[Record]) -> pd.DataFrame:
    """A row for each night without links in the cohort, and for each node left out of another."""
    table = []
    for record in records:
        whose = {"id": record.id, "data": _about(record)["data"]}
        if record.refused:
            table.append(whose | {"reason": record.refused, "kind": _kind(record)})
        if record.used:
            for node, reason in record.excluded_nodes.items():
                table.append(whose | {"reason": reason, "node": node, "kind": "node excluded"})
    return pd.DataFrame(table, columns=["id", "reason", "kind", "node", "data"])


def _kind(record: Record) -> str:
    if record.excluded:
        return "night excluded"
    return "beats alone" if record.beats_alone else "refused"


def _about(record: Record) -> dict[str, object]:
    data = "simulated" if record.simulated else "recorded"
    return {
        "id": record.id,
        "subject": record.who,
        "group": record.group,
        "included": record.used,
        "reason": None if record.used else record.refused,
        "data": data if record.valid_share else None,
    }
