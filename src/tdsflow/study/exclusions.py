"""Rules that leave nights or nodes out of a cohort."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from pydantic import Field

from tdsflow.core.schema import Closed, Texts
from tdsflow.errors import InputError, suggest
from tdsflow.records.record import Record

COHORTS = ("study", "demo", "cohort")  # the paper's recordings are the paper's choice


class Exclusions(Closed):
    """What is left out of a cohort's results. The target `paper` ignores it."""

    nights: Texts | dict[str, str] = []
    """Ids of recordings, or `id: reason` for each."""
    nodes: Texts = []
    """Nodes to leave out of every night, as `quality.csv` names them."""
    nodes_by_night: dict[str, Texts] = {}
    """Nodes to leave out of single nights: `id: [node, node]`."""
    min_valid_share: float | None = Field(None, ge=0, le=1)
    """A night's node is left out if a smaller share of its values is valid, from 0 to 1."""
    min_hours: float | None = Field(None, ge=0)
    """A night is left out if its features are shorter."""
    min_sleep_hours: float | None = Field(None, ge=0)
    """A night is left out if it has less sleep, or no scoring of sleep."""
    min_sleep_efficiency: float | None = Field(None, gt=1, le=100)
    """In percent. A night is left out if its efficiency is lower, or it has no scoring of sleep."""

    def check_nights(self, ids: Collection[str]) -> None:
        """Refuse an id that is not among those of any cohort."""
        for key in ("nights", "nodes_by_night"):
            for name in getattr(self, key):
                if name not in ids:
                    cause = f"no recording has the id '{name}'"
                    raise InputError(f"exclude.{key}", cause, suggest(name, ids))

    def check_nodes(self, nodes: Mapping[str, Collection[str]], cohort: str) -> None:
        """Refuse a node that is not there. `nodes` has those of each night that could be read."""
        anywhere = dict.fromkeys(node for own in nodes.values() for node in own)
        for name in self.nodes:
            if anywhere and name not in anywhere:
                cause = f"no recording of the target `{cohort}` has the node '{name}'"
                raise InputError("exclude.nodes", cause, suggest(name, anywhere))
        for key, names in self.nodes_by_night.items():
            for name in names:
                if nodes.get(key) and name not in nodes[key]:
                    cause = f"{key} has no node '{name}'"
                    raise InputError("exclude.nodes_by_night", cause, suggest(name, nodes[key]))

    def applied(self, record: Record) -> Record:
        """The record with what is left out of it. Only its name excludes a night that failed."""
        nodes = self._of_nodes(record.id, record.valid_share)
        record = replace(record, excluded_nodes=nodes)
        reasons = [named] if (named := self._named(record.id)) else []
        if record.used:
            reasons += self._shortfalls(record.hours, record.sleep)
            if nodes and len(record.valid_share) - len(nodes) < (1 if record.beats_alone else 2):
                reasons.append(f"too few nodes are left without {', '.join(nodes)}")
        if not reasons:
            return record
        return replace(record, excluded=True, refused="; ".join(reasons), beats_alone=False)

    def _named(self, key: str) -> str | None:
        """Why a night is left out, if it is so by name."""
        if key not in self.nights:
            return None
        given = self.nights[key] if isinstance(self.nights, dict) else ""
        return f"{given} (exclude.nights)" if given else "named in exclude.nights"

    def _shortfalls(self, hours: float, sleep: Mapping[str, float]) -> list[str]:
        """Each limit that a night misses. `sleep` is its `sleep_statistics`."""
        slept = sleep["total_sleep_min"] / 60 if sleep else None
        measured = {
            "min_hours": (hours, "it lasts {} h"),
            "min_sleep_hours": (slept, "it has {} h of sleep"),
            "min_sleep_efficiency": (sleep.get("sleep_efficiency_pct"), "its efficiency is {} %"),
        }
        reasons = []
        for key, (value, wording) in measured.items():
            if not (limit := getattr(self, key)):
                continue
            if value is None:
                reasons.append(f"it has no scoring of sleep, which exclude.{key} needs")
            elif _is_below(value, limit):
                reasons.append(f"{wording.format(_shown(value, limit))}, {_under(key, limit)}")
        return reasons

    def _of_nodes(self, key: str, shares: Mapping[str, float]) -> dict[str, str]:
        """The nodes that are left out of a night, each with its reason."""
        reasons, limit = {}, self.min_valid_share or 0
        for node, share in shares.items():
            if node in self.nodes:
                reasons[node] = "named in exclude.nodes"
            elif node in self.nodes_by_night.get(key, ()):
                reasons[node] = "named in exclude.nodes_by_night"
            elif _is_below(share, limit):
                shown = _shown(share, limit)
                reasons[node] = f"its valid share is {shown}, {_under('min_valid_share', limit)}"
        return reasons


def _is_below(value: float, limit: float) -> bool:
    return round(value, 9) < limit


def _shown(value: float, limit: float) -> str:
    """With more digits where rounding would make it look like the limit."""
    short = f"{value:.3g}"
    return short if float(short) < limit else f"{value:.9g}"


def _under(key: str, limit: float) -> str:
    return f"under the {limit:g} of exclude.{key}"
