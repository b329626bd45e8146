"""The sample sheet: one row for each recording of a cohort."""

import re
from pathlib import Path
from typing import Self

from pydantic import model_validator

from tdsflow.core.files import PathLike
from tdsflow.errors import InputError, warn
from tdsflow.records.repeats import file_identity, shared_recordings
from tdsflow.study.source import Source
from tdsflow.study.spelling import meant_column
from tdsflow.text.cells import MISSING
from tdsflow.text.decoding import document
from tdsflow.text.rows import Row, has_semicolons, read_rows
from tdsflow.text.typed_labels import EVERYONE, NO_LEVEL, some, two_spellings
from tdsflow.text.typed_numbers import numeric_columns, with_points

ID_PATTERN = r"[^\W_][\w.+-]{0,99}"
# An older sheet may have a covariate of nearly such a name, so that is not refused.
_SINCE_0_3 = ("event_kinds", "timezone", "onset_unit", "time_unit", "variables", "channel_labels")
PATH_COLUMNS = ("recording", "hypnogram", "events", "beats", "montage")
NO_VALUE = MISSING - {"none"}  # "none" is an answer, as to a question about medication
_NUMBER_COLUMNS = {"epoch", "offset", "rate"}


class Sample(Source):
    """A row of the sample sheet."""

    id: str
    """A unique name of letters, digits and `._+-`. It becomes a folder of results."""
    subject: str | None = None
    """Who was recorded; by default the id. A subject's nights are averaged first."""
    group: str = EVERYONE
    """Subjects are summarised by group. If other rows have one, an empty cell is missing."""
    covariates: dict[str, str] = {}
    """The further columns, such as `age`, by their names as written. Missing values are absent."""

    @property
    def who(self) -> str:
        """The subject, who without a name is the recording itself."""
        return self.subject or self.id

    @model_validator(mode="after")
    def _usable_id(self) -> Self:
        if not re.fullmatch(ID_PATTERN, self.id):
            cause = f"the id '{self.id}' cannot name a folder on every system"
            raise InputError("", cause, "Start with a letter or digit, then use those and ._+-")
        return self


COLUMNS = tuple(name for name in Sample.model_fields if name != "covariates")


def read_sheet(path: PathLike) -> list[Sample]:
    """Validate a TSV, CSV or xlsx sample sheet. It may have no rows."""
    repairs: list[str] = []
    lines = read_rows(document(path), repairs)
    rows = [row for row in lines if row.filled and not row.comment]
    for repair in repairs:
        warn(path, repair)
    header = next((i for i, row in enumerate(rows) if len(row.filled) > 1), None)
    named = next((i for i, row in enumerate(rows) if "id" in _keys(row)), header)
    if named is None:
        raise InputError(path, "it has no header", "Start it with the columns id and recording")
    names = _column_names(rows[named], path)
    body = {row.line: _cells(names, row, f"{path}, line {row.line}") for row in rows[named + 1 :]}
    numeric = _NUMBER_COLUMNS | (numeric_columns(body.values()) - set(COLUMNS))
    body = with_points(body, numeric, has_semicolons(lines), Path(path))
    if any(cells.get("group", EVERYONE) != EVERYONE for cells in body.values()):
        for cells in body.values():
            if cells.get("group", EVERYONE) == EVERYONE:
                cells["group"] = ""
    samples = [_sample(cells, f"{path}, line {line}") for line, cells in body.items()]
    _check_labels(samples, path)
    _note_repeats(samples, path)
    return samples


def _check_labels(samples: list[Sample], path: PathLike) -> None:
    seen: set[str] = set()
    for sample in samples:
        if sample.id.casefold() in seen:
            raise InputError(path, f"the id '{sample.id}' is there twice", "Give each row its own")
        seen.add(sample.id.casefold())
    labels = {"subject": [s.who for s in samples], "group": [s.group for s in samples]}
    for column, own in labels.items():
        if spellings := two_spellings(own):
            cause = f"the {column} '{spellings[1]}' is also written '{spellings[0]}'"
            raise InputError(path, cause, "Write it in one way")
    if len(unnamed := [s.id for s in samples if s.who.casefold() in NO_VALUE]) > 1:
        text = f"the subject of {some(unnamed)} looks missing, yet is taken for one person's name"
        warn(path, f"{text}. Leave those cells empty if they are different people")
    # A column of remarks need not be tidy, so a covariate is refused only by a model that uses it.
    for column in dict.fromkeys(name for sample in samples for name in sample.covariates):
        if spellings := two_spellings(s.covariates.get(column, "") for s in samples):
            text = f"in the column '{column}', '{spellings[1]}' is also written '{spellings[0]}'"
            warn(path, f"{text}. Write it in one way, unless they are two levels")


def _note_repeats(samples: list[Sample], path: PathLike) -> None:
    """By the files' identity alone. Copies show in the cohort's summary, which has checksums."""
    files = {s.id: [file_identity(f) for f in (s.recording, s.beats) if f] for s in samples}
    for text in shared_recordings(files, {sample.id: sample.who for sample in samples}):
        warn(path, text)
    alike: dict[tuple[object, ...], list[str]] = {}
    for sample in samples:
        source = sample.model_dump(include=set(Source.model_fields))
        parts = [file_identity(v) if v and k in PATH_COLUMNS else v for k, v in source.items()]
        alike.setdefault((sample.who, *parts), []).append(sample.id)
    for ids in alike.values():
        if len(ids) > 1:
            text = f"the rows {some(ids)} are one night, which counts {len(ids)} times"
            warn(path, f"{text}. Correct the paths, or keep one row")


def _keys(row: Row) -> list[str]:
    return [cell.casefold() for cell in row.cells]


def plain_cell(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running text as a formula."""
    return re.sub(r"^'(?=[-=+@])", "", cell)


def _column_names(header: Row, path: PathLike) -> list[str]:
    """Our own columns in lower case, and the others as they are written."""
    keys = _keys(header)
    absent = [column for column in COLUMNS if column not in keys]
    for key, cell in zip(keys, header.cells, strict=True):
        if key and keys.count(key) > 1:
            raise InputError(path, f"the column '{key}' is there twice", "Remove one")
        if key in COLUMNS or not (meant := meant_column(key, absent)):
            continue
        if meant not in _SINCE_0_3:
            remedy = f"Did you mean '{meant}'? If it is a covariate, give it a more distinct name"
            raise InputError(path, f"unknown column '{cell}'", remedy)
        warn(path, f"the column '{cell}' is taken for a covariate, and not for '{meant}'")
    return [
        cell.casefold() if cell.casefold() in COLUMNS else plain_cell(cell) for cell in header.cells
    ]


def _cells(names: list[str], row: Row, where: str) -> dict[str, str]:
    """The cells that have a value, by column."""
    if any(cell for i, cell in enumerate(row.cells) if i >= len(names) or not names[i]):
        raise InputError(where, "it has a cell under no column name", "Remove the cell, or name it")
    return {
        name: plain_cell(cell)
        for name, cell in zip(names, row.cells, strict=False)
        if not _is_missing(name, cell)
    }


def _is_missing(column: str, cell: str) -> bool:
    if column == "id":
        return not cell
    if column == "subject":  # NA may be someone's initials
        return cell.casefold() in ("", "n/a", "#n/a")
    if column == "group":
        return cell.casefold() in NO_LEVEL
    return cell.casefold() in (("", "na", "n/a", "-") if column in COLUMNS else NO_VALUE)


def _sample(cells: dict[str, str], where: str) -> Sample:
    fields: dict[str, object] = {}
    covariates = {}
    for name, cell in cells.items():
        if name in PATH_COLUMNS and cell.startswith("~/"):
            cell = str(Path(cell).expanduser())
        if name in COLUMNS:
            fields[name] = cell
        else:
            covariates[name] = cell
    return Sample.parse(fields | {"covariates": covariates}, where)
