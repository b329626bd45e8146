"""Text exports that are known by their signature: RemLogic, Domino, Noxturnal and others."""

import itertools
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.scoring.clock import Clock
from tdsflow.scoring.entries import Choice, Lines, Scoring
from tdsflow.scoring.formats.keyed_lists import SIGNATURE, keyed_scoring
from tdsflow.scoring.formats.luna import LUNA_HEADER, luna_scoring
from tdsflow.scoring.formats.wfdb_notes import RDANN_ROW, rdann_scoring
from tdsflow.scoring.roles import stage_column
from tdsflow.scoring.scoring_columns import Column
from tdsflow.scoring.scoring_table import scoring_of
from tdsflow.scoring.table_times import Table
from tdsflow.scoring.times import moment_of
from tdsflow.text.decoding import read_lines

_RESPIRATORY = re.compile(r"(\d+:\d\d:\d\d)\s+(\D+?)\s+(\d+(?:\.\d+)?)(\s.*)?")
_RANGE = re.compile(
    r"(.*?\d\d[:.]\d\d[:.]\d\d[\d.,]*(?: ?[AP]M)?) ?- ?(.*\d\d[:.]\d\d[:.]\d\d.*)", re.I
)


def _table(names: list[str], rows: list[tuple[int, list[str]]], source: str) -> Table:
    columns = [
        Column(i + 1, name, [cells[i].strip() if i < len(cells) else "" for _, cells in rows])
        for i, name in enumerate(names)
    ]
    return Table(columns, [f"line {number}" for number, _ in rows], source)


def _by_the_wall(scoring: Scoring, name: str) -> Scoring:
    """A sleep laboratory's export, whose hh:mm:ss is always the time of day."""
    clock = scoring.clock and replace(scoring.clock, kind="wall")
    return replace(scoring, format=name, clock=clock, mixed=True, sleep_only=True)


def _remlogic(lines: Lines, choice: Choice, source: str) -> Scoring:
    """The column `Event` has the stages. `Sleep Stage` only says during which an event fell."""
    start = next((i for i, (_, text) in enumerate(lines) if "hh:mm:ss" in text.lower()), None)
    if start is None:
        raise InputError(
            source, "it has no column of times", "Export it with Time, Event, Duration"
        )
    names = [name.strip() for name in re.split(r"\t+| {2,}", lines[start][1].strip())]
    rows = [(number, text.split("\t")) for number, text in lines[start + 1 :]]
    if not rows:
        return Scoring("RemLogic text", [])
    table = _table(names, rows, source)
    time = next(column for column in table.columns if "hh:mm:ss" in column.name.lower())
    by_role = {column.role[0]: column for column in table.columns}
    roles = {"onset": time} | {role: by_role[role] for role in ("duration",) if role in by_role}
    stage = by_role.get("label") if choice.column is None else None
    stage = stage or stage_column(table, choice, [])
    return _by_the_wall(scoring_of(table, stage, roles, choice), "RemLogic text")


def _domino(lines: Lines, choice: Choice, source: str) -> Scoring:
    """A profile has a time and a stage in each row; a list of events has from-to, seconds, name."""
    header = list(itertools.takewhile(lambda line: not line[1].lstrip()[0].isdigit(), lines))
    rows = []
    for number, text in lines[len(header) :]:
        time, *rest = [cell.strip() for cell in text.split(";")]
        if span := _RANGE.fullmatch(time):
            rows.append((number, [span[1], rest[1] if len(rest) > 1 else "".join(rest), span[2]]))
        else:
            rows.append((number, [time, "".join(rest[:1])]))
    if not rows:
        return Scoring("Domino text", [])
    table = _table(["time", "value", "end"], rows, source)
    time_column, stage, end = table.columns
    roles = {"onset": time_column, "end": end} if end.values else {"onset": time_column}
    scoring = _by_the_wall(scoring_of(table, stage, roles, choice), "Domino text")
    rate = re.search(r"(?im)^Rate:\s*(\d+)\s*s", "\n".join(text for _, text in header))
    epoch = float(rate[1]) if rate else None
    return replace(scoring, columns="", epoch=epoch, mixed=bool(end.values))


def _respiratory(lines: Lines, choice: Choice, source: str) -> Scoring:
    """The lists of ucddb: time of day, type, perhaps PB or CS, and the duration in seconds."""
    rows = []
    for number, text in itertools.dropwhile(lambda line: not line[1][0].isdigit(), lines):
        if not (found := _RESPIRATORY.fullmatch(text.strip())):
            cause = f"line {number} does not start with a time, a type and a duration"
            raise InputError(source, cause, "Correct or delete that line")
        rows.append((number, [found[1], found[2].split("  ")[0], found[3]]))
    if not rows:
        return Scoring("a respiratory event list", [])
    table = _table(["Time", "Type", "Duration"], rows, source)
    time, kind, duration = table.columns
    scoring = scoring_of(table, kind, {"onset": time, "duration": duration}, choice)
    return _by_the_wall(
        replace(scoring, entries=[], events=scoring.entries), "a respiratory event list"
    )


def _visbrain(lines: Lines, choice: Choice, source: str) -> Scoring:
    """Each stage, and the second at which it ends."""
    rows = [(n, text.strip().rsplit(None, 1)) for n, text in lines if not text.startswith("*")]
    if not rows:
        return Scoring("Visbrain text", [])
    table = _table(["stage", "end"], rows, source)
    scoring = scoring_of(table, table.columns[0], {"end": table.columns[1]}, choice)
    return replace(scoring, format="Visbrain text")


# What the first lines of each format match, and its reader.
_FORMATS: list[tuple[str, Callable[[Lines, Choice, str], Scoring]]] = [
    (r"\A\W*(RemLogic|Embla|Somnologica)\b.*Export", _remlogic),
    (r"^(.*\t)?\w+ \[hh:mm:ss\]\t(Event|Ereignis|[EÉ]v)", _remlogic),
    (r"\ASignal ID:|\AStart Time:.*\n(.*\n){0,6}[^;\n]*\d\d:\d\d:\d\d,\d+;", _domino),
    (r"\A\s*Respiratory Event List\s*\n.*Desaturation", _respiratory),
    (r"\A\*(Duration_sec|Datafile)\s", _visbrain),
    (rf"^{LUNA_HEADER.pattern}\s*$", luna_scoring),
    (RDANN_ROW.pattern, rdann_scoring),
    (SIGNATURE, keyed_scoring),
]


def export_scoring(path: Path, choice: Choice) -> Scoring | None:
    """None if the file has no known signature."""
    repairs: list[str] = []
    lines = [(n, text) for n, text in enumerate(read_lines(path, repairs), 1) if text.strip()]
    head = "\n".join(text[:500] for _, text in lines[:200])
    readers = [reader for pattern, reader in _FORMATS if re.search(pattern, head, re.M)]
    if path.suffix.lower() == ".annot":
        readers.append(luna_scoring)
    if not readers:
        return None
    scoring = readers[0](lines, choice, str(path))
    scoring.repairs += repairs
    return scoring


def refined(scoring: Scoring, first_lines: list[str]) -> Scoring:
    """Two formats are plain tables, but their first lines say something of the clock."""
    head = "\n".join(first_lines)
    if re.search(r"(?m)^Start Time\W+End Time\W.*\n\[", head):
        return _by_the_wall(scoring, "Noxturnal export")
    if head.startswith("MNE-Annotations") and (start := re.search(r"orig_time : (.*)", head)):
        clock = Clock.of_mne(moment_of(start[1]), "own")
        return replace(scoring, format="MNE annotations", clock=clock)
    return scoring
