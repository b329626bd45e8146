"""Labels that people type: of subjects, groups and the levels of a covariate."""

import re
import unicodedata
from collections.abc import Iterable

from tdsflow.text.cells import MISSING

EVERYONE = "everyone"  # the group that holds all subjects
NO_LEVEL = MISSING - {"none", "-"}  # those two are answers, as of a treatment or a test
_SPACING = re.compile(r"[\s\u00ad\u200b-\u200d\u2060\ufeff]")
_MOST_LISTED = 8


def two_spellings(labels: Iterable[str]) -> tuple[str, str] | None:
    """The first two labels that differ only in letter case, spacing or the coding of accents."""
    spelt: dict[str, str] = {}
    for label in labels:
        key = _SPACING.sub("", unicodedata.normalize("NFD", label).casefold())
        if spelt.setdefault(key, label) != label:
            return spelt[key], label
    return None


def some(names: Iterable[object]) -> str:
    """A short list for a message."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
