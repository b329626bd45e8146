"""Lists and numbers as they stand in a sentence or a cell."""

import math
from collections.abc import Iterable

import pandas as pd


def listed(items: Iterable[object], most: int = 12) -> str:
    """Such as "a, b and c", without repeats. What is beyond `most` is only counted."""
    names = list(dict.fromkeys(map(str, items)))
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def counted(count: int, noun: str) -> str:
    """Such as "1 night" or "1,200 nights"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(values: Iterable[float], form: str = "g") -> str:
    """Such as "9", or "6 to 9"."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(v, form) for v in (ordered[0], ordered[-1])))


def rounded(value: float) -> str:
    """Three significant digits, for tables whose rows have different scales."""
    if pd.isna(value):
        return "–"
    if not math.isfinite(value) or value == round(value):
        return f"{value:z,.0f}"
    return f"{value:z,.{min(6, max(0, 2 - math.floor(math.log10(abs(value)))))}f}"


def p_value(p: float, alpha: float = 0.05) -> str:
    """Such as "0.003" or "< 0.001". Rounding never moves it across `alpha`."""
    if pd.isna(p):
        return "–"
    if p < 0.001:
        return "< 0.001"
    digits = 3 if p < 0.1 else 2
    while (round(p, digits) < alpha) != (p < alpha):
        digits += 1
    return f"{p:.{digits}f}"
