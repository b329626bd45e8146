"""Names of columns that both R and SPSS take as they are."""

import re
import unicodedata

_LONGEST = 64  # in SPSS
_OF_SPSS = {"all", "and", "by", "eq", "ge", "gt", "le", "lt", "ne", "not", "or", "to", "with"}
_OF_R = {"break", "else", "for", "function", "if", "in", "next", "repeat", "while"}
_RESERVED = _OF_SPSS | _OF_R


def plain_name(text: str) -> str:
    """Lower-case ASCII words joined by underscores: `Age (years)` gives `age_years`."""
    letters = map(_in_ascii, unicodedata.normalize("NFKD", text.casefold()))
    name = "_".join(re.findall(r"[a-z0-9]+", "".join(letters).lower()))
    if not name[:1].isalpha() or name in _RESERVED:
        name = f"x_{name}"
    return name[:_LONGEST].rstrip("_")


def new_name(text: str, taken: set[str]) -> str:
    """A plain name, numbered if it is `taken`, and then added to those."""
    name = plain = plain_name(text)
    number = 1
    while name in taken:
        number += 1
        name = f"{plain[: _LONGEST - 1 - len(str(number))]}_{number}"
    taken.add(name)
    return name


def _in_ascii(letter: str) -> str:
    """Accents go, and Greek letters, which name the EEG bands, are spelt out."""
    if unicodedata.combining(letter):
        return ""
    known_as = unicodedata.name(letter, "")
    return f" {known_as.split()[-1]} " if known_as.startswith("GREEK SMALL LETTER") else letter
