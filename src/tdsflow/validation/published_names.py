"""Which of our stages, nodes and organ systems the names of a published table stand for."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import xarray as xr

from tdsflow.core.arrays import Array
from tdsflow.errors import InputError, suggest, warn
from tdsflow.scoring.stage_labels import sleep_stage
from tdsflow.validation.published import Published

BY_NODE = "node"
BY_SYSTEM = "organ system"
BY_STAGE = "stage mean"
ALL_LINKS = "all links"


class Matching(NamedTuple):
    """Our name for each of the table's names that has one, and the nodes behind each end."""

    level: str
    stages: dict[str, str]
    ends: dict[str, str]
    nodes: dict[str, Array]  # masks over our nodes, by our name and in our order


def match(table: Published, result: xr.Dataset, names: Mapping[str, str]) -> Matching:
    """Names are matched whatever their case, after `names` has translated them."""
    stages, nodes, systems = (result[key].values.tolist() for key in ("stage", "source", "system"))
    their_stages = dict.fromkeys(value.stage for value in table.values)
    their_ends = dict.fromkeys(end for value in table.values for end in value.ends)
    renamed = _renamed(table, [*their_stages, *their_ends], names, [*nodes, *systems, *stages])

    found_stages = {}
    for theirs in their_stages:
        name = renamed[theirs]
        if ours := _find(name, stages) or _find(sleep_stage(name) or name, stages):
            found_stages[theirs] = ours
    if not their_ends:
        return Matching(BY_STAGE, found_stages, {}, {ALL_LINKS: np.ones(len(nodes), bool)})

    # Eye and Chin name both a node and a system, so the table's other names decide.
    by_system = table.says_systems or any(
        _find(renamed[end], systems) and not _find(renamed[end], nodes) for end in their_ends
    )
    masks = {node: np.array(nodes) == node for node in nodes}
    if by_system:
        masks |= {system: np.array(systems) == system for system in systems}
    named = {_find(renamed[end], nodes) for end in their_ends}
    ends = {}
    for theirs in their_ends:
        node = _find(renamed[theirs], nodes)
        system = _find(renamed[theirs], systems) if by_system else None
        if node and system and any(masks[system][nodes.index(n)] for n in named - {node} if n):
            system = None  # the table tells this system's nodes apart
        if ours := system or node:
            ends[theirs] = ours
    _check_distinct(table, ends)
    order = sorted(dict.fromkeys(ends.values()), key=lambda name: int(masks[name].argmax()))
    level = BY_SYSTEM if by_system else BY_NODE
    return Matching(level, found_stages, ends, {name: masks[name] for name in order})


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _find(name: str, known: Iterable[str]) -> str | None:
    alike = [item for item in known if _folded(item) == _folded(name)]
    return name if name in alike else next(iter(alike), None)


def _renamed(
    table: Published, theirs: list[str], names: Mapping[str, str], ours: list[str]
) -> dict[str, str]:
    for key, name in names.items():
        if not _find(key, theirs):
            warn(table.path, f"`names` has '{key}', for which the table gives no value")
        elif not _find(name, ours) and sleep_stage(name) not in ours:
            cause = f"`names` turns '{key}' into '{name}', which the results do not have"
            raise InputError(table.path, cause, suggest(name, ours))
    return {name: names.get(_find(name, names) or name, name) for name in theirs}


def _check_distinct(table: Published, ends: Mapping[str, str]) -> None:
    first: dict[str, str] = {}
    for theirs, ours in ends.items():
        if _folded(first.setdefault(ours, theirs)) != _folded(theirs):
            cause = f"both '{first[ours]}' and '{theirs}' stand for '{ours}'"
            raise InputError(table.path, cause, "Keep one of them, or average them in the table")
