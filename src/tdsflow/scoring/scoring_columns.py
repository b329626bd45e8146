"""A table of scoring as columns: its header, what each name says, and what each column holds."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from tdsflow.errors import InputError
from tdsflow.scoring.stage_labels import SLEEP_STAGES, is_code, is_known, sleep_stage
from tdsflow.scoring.times import stamp_of
from tdsflow.text.cells import MISSING, is_number
from tdsflow.text.rows import Row

# By role, the names of columns, best first: without accents, case or unit.
_NAMES = {
    "stage": (
        "(sleep )?stages?|sleepstage|hypnogramm?e?|hypno|(schlaf)?stadi(um|en)|stade( de sommeil)?"
        "|(stadio|fase|etapa|estadio)( del? (sonno|sueno))?",
    ),
    "label": (
        "annotations?", "trial type", "labels?", "description", "condition", "state", "class",
        "events?( type| name)?|ereignis|evenement|evento", "type|name|text", "score|code|value",
    ),
    "onset": (
        "onset|recording onset", "(elapsed|relative)( time)?|time (elapsed|from start)",
        "(start|begin|onset|from)( ?time)?|(start|anfangs)zeit|beginn|debut|inizio|inicio",
        "(clock |date |absolute )?time( ?stamp| of day)?|clock"
        "|(uhr)?zeit|heure|temps|h?ora|tempo|tiempo",
        "t|",
    ),
    "duration": ("(epoch )?(duration|length)|dur|dauer|duree|durata|duracion",),
    "end": ("(end|stop|to|until)( ?time)?|ende|endzeit|fine?", "offset"),
    "epoch": ("(epoch|epoche|epoque|epoca)s?( number| no| nr| index| id)?",),
}  # fmt: skip
_UNITS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "min": 60, "mins": 60, "minutes": 60}
_UNITS |= {"h": 3600, "hours": 3600} | dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1)
_UNITS |= {"us": 1e-6, "microseconds": 1e-6, "sample": math.nan, "samples": math.nan}
_RATE = re.compile(r"(?i)[\[(]?(?:samples at )?(?<![\d.])([1-9]\d*(?:\.\d+)?) ?Hz[\])]?\s*$")
_SCORER = re.compile(r"stage|staging|stadi|hypno|scor(er|ing)|rater|expert|consensus")
_IN_BRACKETS = re.compile(r"[\[(].*[\])]")
_MOST_ABOVE = 200  # rows above the header


@dataclass(frozen=True, eq=False)
class Column:
    """Its number from 1, its heading if it has one, and its cells."""

    number: int
    name: str
    cells: list[str]

    def __str__(self) -> str:
        return f"'{self.name:.40}'" if self.name else f"column {self.number}"

    @cached_property
    def role(self) -> tuple[str, int]:
        """What the name says that it holds, or "", and the name's rank among those of that role."""
        return role_of(self.name)

    @property
    def unit(self) -> float | None:
        """Seconds for each 1 in its cells, if its name says. NaN for samples at an unknown rate."""
        return words_and_unit(self.name)[1]

    @property
    def counts_samples(self) -> bool:
        """Whether its name says samples, but not their rate."""
        return math.isnan(self.unit or 1)

    @property
    def names_a_scorer(self) -> bool:
        """Whether the name is such as `stage_hum` or `Scorer 2`."""
        return self.role[0] == "" and bool(_SCORER.search(self.name.casefold()))

    @cached_property
    def values(self) -> Counter[str]:
        """The cells that are not missing."""
        return Counter(cell for cell in self.cells if cell.casefold() not in MISSING)

    @cached_property
    def kind(self) -> str:
        """What most cells are: `number`, `clock` or `text`; or `empty`."""
        kinds: Counter[str] = Counter()
        for cell, count in self.values.items():
            kinds["clock" if stamp_of(cell) else "number" if is_number(cell) else "text"] += count
        return max(kinds, key=kinds.__getitem__, default="empty")

    @property
    def has_sleep_words(self) -> bool:
        """Whether any cell names a sleep stage. A bare N may as well be a no."""
        return any(sleep_stage(cell) in SLEEP_STAGES for cell in self.values if cell.upper() != "N")

    def has_codes(self, coding: Mapping[str, str]) -> bool:
        """Whether it has only the coding's labels or, without one, small whole numbers."""
        if coding:
            return bool(self.values) and all(
                is_known(c, coding, any_code=False) for c in self.values
            )
        small = (is_code(cell) and abs(float(cell.replace(",", "."))) < 10 for cell in self.values)
        return bool(self.values) and all(small)


def words_and_unit(name: str) -> tuple[str, float | None]:
    """A heading in plain words, and the seconds of the unit or rate that it ends in."""
    if rate := _RATE.search(name):
        return words_and_unit(name[: rate.start()])[0], 1 / float(rate[1])
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    plain = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().casefold()
    words = re.findall(r"[a-z0-9]+", re.sub(r"h+:mm:ss\S*", "", plain))
    if not words or words[-1] not in _UNITS:
        return " ".join(words), None
    return re.sub(r"( |^)in$", "", " ".join(words[:-1])), _UNITS[words[-1]]


def role_of(name: str) -> tuple[str, int]:
    """A unit alone, such as `seconds`, names the onset."""
    words, unit = words_and_unit(name)
    if words or (unit and len(name) > 1 and not _RATE.fullmatch(name)):
        for role, patterns in _NAMES.items():
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, words):
                    return role, rank
    return "", 0


def split_header(
    rows: list[Row], coding: Mapping[str, str], source: str, repairs: list[str]
) -> tuple[list[Row], list[str], list[Row]]:
    """The rows above the table, the names of its columns if it has any, and its body."""
    scores = [_roles_named(row, coding) for row in rows[:_MOST_ABOVE]]
    best = max(scores)
    # A word such as "event" heads a column, unless it stands in many rows as a label.
    if best and scores.count(best) <= max(1, len(scores) // 4):
        place = len(scores) - 1 - scores[::-1].index(best) if best > 1 else scores.index(best)
        above, names, body = rows[:place], rows[place].cells, rows[place + 1 :]
        for row in above:
            if len(row.cells) == len(names) and all(_is_data(cell, coding) for cell in row.filled):
                cause = f"line {row.line} may be a stage, but stands above the header"
                raise InputError(source, cause, "Move it below the header, or start it with #")
        if body and _are_units(body[0], coding):
            units = {i: c for i, c in enumerate(body[0].cells) if _IN_BRACKETS.fullmatch(c)}
            names = [f"{name} {units.get(i, '')}" for i, name in enumerate(names)]
            return above, [name.removesuffix("[]").strip() for name in names], body[1:]
        return above, names, body
    if rows[0].cells[0] == "" and rows[0].filled == [str(i) for i in range(len(rows[0].cells) - 1)]:
        return [], rows[0].cells, rows[1:]  # how pandas heads an index and unnamed columns
    first = _first_of_body(rows, coding)
    above, names = rows[:first], []
    if first and 1 < len(rows[first - 1].cells) == len(rows[first].cells):
        names = above.pop().cells
    repairs += [f"line {row.line} was taken for a title, not for an epoch" for row in above]
    return above, names, rows[first:]


def _are_units(row: Row, coding: Mapping[str, str]) -> bool:
    bracketed = any(map(_IN_BRACKETS.fullmatch, row.filled))
    return bracketed and len(row.cells) > 1 and not any(_is_data(c, coding) for c in row.filled)


def _is_data(cell: str, coding: Mapping[str, str]) -> bool:
    return is_known(cell, coding) or is_number(cell) or stamp_of(cell) is not None


def _roles_named(row: Row, coding: Mapping[str, str]) -> int:
    """How many roles a row names, if it can be a header. One cell must name the stages."""
    roles = {role_of(cell)[0] for cell in row.filled if not _is_data(cell, coding)} - {""}
    # A scorer's initial may spell a stage, but no header has a number or a time in it.
    if any(is_number(cell) or stamp_of(cell) for cell in row.filled):
        return 0
    if len(row.filled) == 1 and len(row.cells) <= 2:
        return len(roles & {"stage", "label"})
    return len(roles) if len(roles) > 1 or not any(map(sleep_stage, row.filled)) else 0


def _first_of_body(rows: list[Row], coding: Mapping[str, str]) -> int:
    """Pass over leading prose. A short unknown label might be a mistyped epoch, and stays."""
    sample = rows[:_MOST_ABOVE]
    known = [any(_is_data(cell, coding) for cell in row.filled) for row in sample]
    counts = Counter(tuple(row.filled) for row in rows)
    first = 0
    while first < min(len(rows) - 1, 50) and not known[first]:
        cells = tuple(rows[first].filled)
        text = " ".join(cells)
        if counts[cells] > 1 or (len(text) < 5 and len(cells) == 1):
            break
        if sum(known) < len(sample) / 2 and len(text.split()) < 3:
            break
        first += 1
    return first


def columns_of(
    names: list[str], body: list[Row], coding: Mapping[str, str], source: str
) -> list[Column]:
    """Spaces may have split a last column such as `Sleep stage W`, which is joined again."""
    width = len(names) or max(len(row.cells) for row in body)
    last = width - 1 if names else _start_of_words(body, coding, width)
    cells = [[*row.cells[:last], " ".join(filter(None, row.cells[last:]))] for row in body]
    if names and role_of(names[-1])[0] not in ("stage", "label", ""):
        for row in body:
            if any(row.cells[width:]):
                cause = f"line {row.line} has more cells than the header"
                raise InputError(source, cause, "Put text that holds the separator in quotes")
    for own, row in zip(cells, body, strict=True):
        own[len(row.cells) :] = []
    return [
        Column(i + 1, names[i] if names else "", [own[i] if i < len(own) else "" for own in cells])
        for i in range(last + 1)
    ]


def _start_of_words(body: list[Row], coding: Mapping[str, str], width: int) -> int:
    """The column from which cells are the words of one label; the last, if they are not."""
    start = min(
        next((i for i, c in enumerate(row.cells) if not (is_number(c) or stamp_of(c))), width - 1)
        for row in body
    )
    joined = sum(is_known(" ".join(filter(None, row.cells[start:])), coding) for row in body)
    alone = sum(
        any(is_known(cell, coding) for cell in row.cells[start : start + 1]) for row in body
    )
    later = any(is_known(cell, coding) for row in body for cell in row.cells[start + 1 :])
    split_up = joined >= alone if joined else not (alone or later)
    return start if split_up and start else width - 1
