"""Telling a mistyped column of the sheet from a covariate."""

import re
from collections.abc import Iterable

_ENDINGS = ("", "s", "id", "file", "path", "name")


def meant_column(name: str, columns: Iterable[str]) -> str | None:
    """The column that `name` nearly is: `recordng` and `Subjects`, but not `date` for `rate`."""
    written = _letters(name)
    for column in columns:
        ours = _letters(column)
        if written in [ours + ending for ending in _ENDINGS]:
            return column
        allowed = 0 if len(ours) < 5 else 1 if len(ours) < 9 else 2
        if _slips(written, ours) <= allowed:
            return column
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _slips(first: str, second: str, most: int = 3) -> int:
    """How many letters are added, dropped, changed or swapped, counted up to `most`."""
    while first and second and first[0] == second[0]:
        first, second = first[1:], second[1:]
    if not (first and second and most):
        return min(most, len(first) + len(second))
    rests = [(first[1:], second), (first, second[1:]), (first[1:], second[1:])]
    if first[:2] == second[1::-1]:
        rests.append((first[2:], second[2:]))
    return 1 + min(_slips(a, b, most - 1) for a, b in rests)
