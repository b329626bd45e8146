"""A table of participants, as further columns of the sheet."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tdsflow.errors import InputError, warn
from tdsflow.study.scan.finding import File, Notes
from tdsflow.study.scan.naming import Tokens, numbers, tokens
from tdsflow.study.sheet import COLUMNS, NO_VALUE
from tdsflow.study.spelling import meant_column
from tdsflow.text.decoding import document
from tdsflow.text.rows import has_semicolons, read_rows
from tdsflow.text.typed_numbers import numeric_columns, with_points

Cells = dict[str, str]

_TABLE_NAMES = (  # the first that a folder has is taken
    r"participants",
    r"subjects",
    r"(participant|subject|patient|demographic|covariate|phenotype|clinical)s?"
    r"[ _-]?(details|info\w*|data|list)?|metadata",
)
_ID_COLUMN = re.compile(
    r"((participant|subject|patient|study|record|recording|sub)(id|number|no|code)?|"
    r"(nsrr|mesa|ppt|wsc|p)?id)"
)
_IDENTIFYING = re.compile(
    r"(first|last|sur|given|family|full|patient|subject)?name|dob|birth(date|day)|dateofbirth|"
    r"address|e?mail|phone|mrn"
)
_MOMENT = re.compile(r"\d:\d\d:\d\d|\d{4}-\d\d-\d\d|\d[./]\d\d?[./]\d{4}")


class Table(NamedTuple):
    """The rows of a table, and the columns that could name a participant."""

    path: Path
    id_columns: list[str]
    rows: list[Cells]


def tables_among(files: list[File]) -> list[list[Path]]:
    """The files that are named like a table of participants, from the likeliest name down."""
    tables = [f.path for f in files if f.path.suffix.lower() in (".tsv", ".csv", ".xlsx", ".txt")]
    ranks: list[list[Path]] = [[] for _ in _TABLE_NAMES]
    for path in tables:
        fits = [bool(re.fullmatch(name, path.stem.casefold())) for name in _TABLE_NAMES]
        if any(fits):
            ranks[fits.index(True)].append(path)
    return [paths for paths in ranks if paths]


def read_participants(path: Path) -> Table:
    """A table whose header has a column such as `participant_id`."""
    repairs: list[str] = []
    lines = read_rows(document(path), repairs)
    rows = [row for row in lines if row.filled and not row.comment]
    for repair in repairs:
        warn(path, repair)
    for position, header in enumerate(rows[:20]):
        names = [" ".join(cell.split()) for cell in header.cells]
        id_columns = [name for name in names if _ID_COLUMN.fullmatch(_letters(name))]
        if not id_columns or len(header.filled) < 2:
            continue
        if len({name.casefold() for name in names if name}) < len(header.filled):
            raise InputError(path, "two of its columns have one name", "Rename one")
        body = rows[position + 1 :]
        if long := [row.line for row in body if any(row.cells[len(names) :])]:
            cause = f"line {long[0]} has more cells than the header"
            raise InputError(path, cause, "Quote cells that hold the separator")
        cells = {row.line: dict(zip(names, row.cells, strict=False)) for row in body}
        numeric = set(filter(_is_covariate, numeric_columns(cells.values(), NO_VALUE)))
        cells = with_points(cells, numeric, has_semicolons(lines), path)
        return Table(path, id_columns, list(cells.values()))
    raise InputError(path, "it has no column of ids", "Name that column participant_id")


def _is_covariate(name: str) -> bool:
    letters = _letters(name)
    is_label = _ID_COLUMN.fullmatch(letters) or _IDENTIFYING.fullmatch(letters)
    return bool(name) and not is_label and letters != "group"


def covariates_of(tables: list[Table], nights: list[Cells], notes: Notes) -> list[Cells]:
    """For each night with its `id` and `subject`, the cells of the one row that names it."""
    fitting: list[list[Cells]] = [[] for _ in nights]
    for table in tables:
        column, matches = _best_match(table, nights, notes)
        names = _sheet_names(table, column, notes)
        for own, rows in zip(fitting, matches, strict=True):
            for row in rows:
                cells = {new: row.get(old, "") for old, new in names.items()}
                cells = {k: "" if v.casefold() in NO_VALUE else v for k, v in cells.items()}
                if cells not in own:
                    own.append(cells)
    source = " or ".join(str(table.path) for table in tables[:3])
    for night, own in zip(nights, fitting, strict=True):
        if tables and len(own) != 1:
            notes[f"{'Several rows' if own else 'No row'} in {source} for"].append(night["id"])
    return [own[0] if len(own) == 1 else {} for own in fitting]


def _best_match(table: Table, nights: list[Cells], notes: Notes) -> tuple[str, list[list[Cells]]]:
    """The column that names most nights. Bare numbers count only if no column has names."""
    names = [(_key(night["id"]), _key(night["subject"])) for night in nights]
    found = {column: _rows_by_name(table, column, names) for column in table.id_columns}
    column = max(found, key=lambda column: sum(map(bool, found[column])))
    subjects = {subject for _, subject in names}
    distinct = len({numbers(subject) for subject in subjects}) == len(subjects)
    if any(found[column]) or len(found) > 1 or not distinct:
        return column, found[column]
    matches = _rows_by_name(table, column, [(numbers(subject),) for _, subject in names])
    if any(matches):
        notes["Matched by the number in the subject's name alone; check"].append(str(table.path))
    return column, matches


def _rows_by_name(
    table: Table, column: str, names: Sequence[tuple[Tokens, ...]]
) -> list[list[Cells]]:
    rows: dict[Tokens, list[Cells]] = defaultdict(list)
    for row in table.rows:
        if key := _key(row.get(column, "")):
            rows[key].append(row)
    return [next((rows[name] for name in own if name in rows), []) for own in names]


def _key(name: str) -> Tokens:
    return tokens(re.sub(r"^sub-|(?<=\d)\.0$", "", name))


def _sheet_names(table: Table, id_column: str, notes: Notes) -> dict[str, str]:
    """What the sheet calls each column. Only `group` and `subject` become one of our own."""
    names = {}
    for name in dict.fromkeys(name for row in table.rows for name in row):
        if not name or name == id_column:
            continue
        if _IDENTIFYING.fullmatch(_letters(name)):
            notes["Columns left out, since they identify people"].append(name)
        elif any(_MOMENT.search(row.get(name, "")) for row in table.rows):
            notes["Columns left out, since they hold dates or times of day"].append(name)
        elif name.casefold() in ("group", "subject"):
            names[name] = name.casefold()
        elif re.fullmatch(r"(participant|subject|patient)id", _letters(name)):
            names[name] = "subject"
        else:
            names[name] = f"participant {name}" if meant_column(name, COLUMNS) else name
    return names


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
