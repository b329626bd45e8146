"""Formulas such as `group * sex + Age (years)`. They are read as names, and never run."""

import itertools
import re
from typing import NamedTuple

from tdsflow.errors import InputError, suggest

Term = tuple[str, ...]  # the columns that are multiplied
_SYNTAX = "Join column names with +, : or *, and put a name with such signs in backticks"
_END = r"\s*(?P<sign>[+:*]|\Z)"
_MOST_CROSSED = 4


class Formula(NamedTuple):
    """The terms beside the intercept, and the columns that `C(...)` marks as factors."""

    terms: list[Term]
    factors: set[str]

    @property
    def columns(self) -> list[str]:
        """Each column once, in the order written."""
        return list(dict.fromkeys(itertools.chain(*self.terms)))


def formula_columns(formula: str, available: list[str]) -> list[str]:
    """The columns that a formula uses, all of which must be available."""
    return parse(formula, available).columns


def parse(formula: str, available: list[str]) -> Formula:
    """Expand a formula: `:` binds closest, then `*`, then `+`."""
    source = f"formula '{formula}'"
    if not isinstance(formula, str):
        raise InputError(source, "it is not text", _SYNTAX)
    rest = re.sub(r"\A\s*((strength|value)?\s*~)?\s*(1\s*\+)?", "", formula)
    terms: dict[frozenset[str], Term] = {}
    factors = set()
    crossed: list[list[str]] = [[]]
    sign = "+"
    while sign:
        name, is_factor, sign, rest = _next_name(rest.lstrip(), available, source)
        if is_factor:
            factors.add(name)
        crossed[-1].append(name)
        if sign == "*":
            crossed.append([])
        elif sign != ":":
            if sum(map(len, crossed)) > _MOST_CROSSED:
                cause = f"an interaction has more than {_MOST_CROSSED} columns"
                raise InputError(source, cause, "Join some of them with +")
            for size in range(1, len(crossed) + 1):
                for parts in itertools.combinations(crossed, size):
                    term = tuple(dict.fromkeys(itertools.chain(*parts)))
                    terms.setdefault(frozenset(term), term)
            crossed = [[]]
    return Formula(list(terms.values()), factors)


def find_term(term: str, formula: Formula) -> Term:
    """The formula's term that the text names, with its columns in any order."""
    names = [":".join(own) for own in formula.terms]
    try:
        asked = [set(own) for own in parse(term, formula.columns).terms]
    except InputError:
        asked = []
    for own in formula.terms:
        if asked == [set(own)]:
            return own
    raise InputError(f"term '{term}'", "it is not one term of the formula", suggest(term, names))


def _next_name(text: str, available: list[str], source: str) -> tuple[str, bool, str, str]:
    """The first name, whether `C()` wraps it, the sign after it, and the remaining text."""
    # Longest first, so that a column `Na+` is not cut at its sign.
    known = sorted(filter(None, available), key=len, reverse=True)
    plain = "|".join(map(re.escape, known)) or "(?!)"
    name = rf"(?:`(?P<quoted>[^`]+)`|(?P<plain>{plain}))"
    for is_factor, pattern in ((False, name), (True, rf"C\(\s*{name}\s*\)")):
        if match := re.match(pattern + _END, text):
            found = match["quoted"] or match["plain"]
            if found not in available:
                raise InputError(source, f"there is no column '{found}'", suggest(found, available))
            return found, is_factor, match["sign"], text[match.end() :]
    unknown = re.split(r"[+:*]", text)[0].strip()
    if not unknown:
        raise InputError(source, "a column's name is missing", _SYNTAX)
    remedy = suggest(unknown, available)
    if re.search(r"[()~|^/`-]", unknown):
        remedy = f"A formula holds only names, +, :, * and C(name), and computes nothing. {remedy}"
    raise InputError(source, f"there is no column '{unknown}'", remedy)
