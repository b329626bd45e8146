"""`tdsflow scan`: from folders of recordings to the sample sheet and its montages."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from tdsflow.core.files import write_text
from tdsflow.errors import InputError, already_warned
from tdsflow.recordings.companions import is_matlab
from tdsflow.scoring.scoring_reader import Survey, survey
from tdsflow.study.scan.file_pairing import Paired, pair
from tdsflow.study.scan.finding import Found, Notes, find_files, read_as_listed
from tdsflow.study.scan.naming import subject_of, unique_ids
from tdsflow.study.scan.participants import Table, covariates_of, read_participants, tables_among
from tdsflow.study.scan.scan_montages import (
    check_montages,
    montage_path,
    propose_for,
    write_montages,
)
from tdsflow.study.scan.scan_record import ScanRecord, read_record, write_record
from tdsflow.study.scan.sheet_editing import Cells, EditedSheet
from tdsflow.study.sheet import PATH_COLUMNS, read_sheet

SHEET = Path("config/recordings.tsv")
_SURVEYED_WITH = ("coding", "stage_column", "event_kinds", "onset_unit")
_NEED_A_HYPNOGRAM = ("events", "epoch", "timezone", *_SURVEYED_WITH)


@dataclass(frozen=True)
class Choices:
    """What the user says for all nights."""

    coding: str | None = None
    stage_column: str | None = None
    epoch: float | None = None
    hypnograms: str | None = None
    participants: Path | None = None
    montage: str | None = None  # the config's, which a row's own would overrule
    of_matlab: Cells = field(default_factory=dict)  # cells for the rows of MATLAB files
    event_kinds: str | None = None
    timezone: str | None = None
    onset_unit: str | None = None


class Outcome(NamedTuple):
    """What a scan did."""

    rows: list[Cells]  # those of the nights that were found
    n_added: int
    n_changed: int
    n_deleted: int  # by the user, and not put back
    tables: list[Path]
    nodes: list[str]
    notes: Notes
    questions: Notes


class _Night(NamedTuple):
    paired: Paired
    row: Cells
    written: Cells | None  # by earlier scans; None for a row that is the user's own


def scan(folders: Sequence[Path], choices: Choices) -> Outcome:
    """Add the nights in `folders` to the sheet of the study in the working folder."""
    notes: Notes = defaultdict(list)
    sheet = EditedSheet(SHEET)
    record = read_record() if SHEET.exists() else ScanRecord(montages=read_record().montages)
    before = [dict(row) for row in sheet.rows]
    surveyed = cache(survey)
    with already_warned():  # a recording's repairs are told when it is analysed
        found = find_files(folders, notes, lambda path: read_as_listed(path, choices.of_matlab))
        candidates = tables_among(found.others)
        listed = {path for paths in candidates for path in paths} | {choices.participants}
        found.others = [file for file in found.others if file.path not in listed]
        paired = pair(
            found,
            lambda path: surveyed(path, *(getattr(choices, key) for key in _SURVEYED_WITH)),
            choices.hypnograms,
            notes,
        )
    if not paired:
        raise _nothing_found(folders, found, notes)
    tables = _tables(candidates, choices.participants, notes)
    removed = {column for cells in record.rows.values() for column in cells} - set(sheet.columns)
    nights = _place(paired, sheet, record)

    names = [_names(night) for night in nights]
    for night, own, more in zip(nights, names, covariates_of(tables, names, notes), strict=True):
        cells = {column: str(path) for column, path in night.paired.columns.items()}
        cells |= {key: getattr(choices, key) or "" for key in (*_SURVEYED_WITH, "timezone")}
        cells["epoch"] = f"{choices.epoch:g}" if choices.epoch else ""
        if is_matlab(night.paired.file.path):
            cells |= choices.of_matlab
        cells["subject"] = more.pop("subject", "") or own["subject"]
        _fill(sheet, night.row, night.written, cells | more, removed)
    nodes = _give_montages(sheet, nights, record, removed, choices, notes)

    if sheet.rows != before:
        write_text(sheet.text(), SHEET)
    write_record(record)
    questions = _questions(nights, surveyed, notes)
    _note_repeats(nights, notes)
    _check_sheet(nights, choices, questions)
    n_changed = sum(old != new for old, new in zip(before, sheet.rows, strict=False))
    return Outcome(
        rows=[night.row for night in nights],
        n_added=len(sheet.rows) - len(before),
        n_changed=n_changed,
        n_deleted=len(paired) - len(nights),
        tables=[table.path for table in tables],
        nodes=nodes,
        notes=notes,
        questions=questions,
    )


def _nothing_found(folders: Sequence[Path], found: Found, notes: Notes) -> InputError:
    source = ", ".join(map(str, folders))
    if found.unreadable:
        first = notes["Left out, since it cannot be read"][0].rstrip(".")
        return InputError(
            source, f"no recording can be read ({first})", "Mend them, and scan again"
        )
    remedy = f"Give a folder with EDF, BDF, WFDB, MATLAB or MNE's files; list tables in {SHEET}"
    return InputError(source, "no recording was found", remedy)


def _tables(candidates: list[list[Path]], chosen: Path | None, notes: Notes) -> list[Table]:
    if chosen:
        return [read_participants(chosen)]
    tables: list[Table] = []
    for paths in candidates:
        if tables:
            notes["Not used; --participants chooses another table"] += map(str, paths)
            continue
        for path in paths:
            try:
                tables.append(read_participants(path))
            except InputError as error:
                notes["Not used as a table of participants"].append(str(error))
    return tables


def _place(paired: list[Paired], sheet: EditedSheet, record: ScanRecord) -> list[_Night]:
    """Give each night its row: the one that it has, a new one, or none if that was deleted."""
    in_sheet = {
        _real(path): row
        for row in sheet.rows
        for path in (row.get("beats"), row.get("recording"))
        if path
    }
    known = {_real(path): cells for path, cells in record.rows.items()}
    nights = []
    new = []
    for night in paired:
        real = night.file.path.resolve()
        if real in in_sheet:
            nights.append(_Night(night, in_sheet[real], known.get(real)))
        elif real not in known:
            new.append(night)
    taken = [cells.get("id", "") for cells in [*sheet.rows, *record.rows.values()]]
    for night, name in zip(new, unique_ids([night.file for night in new], taken), strict=True):
        sheet.rows.append({"id": name})
        record.rows[str(night.file.path)] = {"id": name}
        nights.append(_Night(night, sheet.rows[-1], record.rows[str(night.file.path)]))
    return nights


def _names(night: _Night) -> Cells:
    """The id and subject that the files suggest, whatever the user has renamed since."""
    name = (night.written or night.row).get("id", "")
    return {"id": name, "subject": subject_of(night.paired.file) or name}


def _real(path: str) -> Path:
    return (Path(path).expanduser() if path.startswith("~/") else Path(path)).resolve()


def _fill(
    sheet: EditedSheet, row: Cells, written: Cells | None, cells: Cells, removed: set[str]
) -> None:
    """Write the cells that the user has not touched, and has not removed the column of."""
    if written is None:
        return
    for column, value in cells.items():
        key = column.casefold()
        untouched = row.get(key, "") == written.get(key, "")
        idle = key in _NEED_A_HYPNOGRAM and not row.get("hypnogram")
        unwanted = key in removed and key != "recording"
        respelt = key in PATH_COLUMNS and row.get(key) and _real(row[key]) == _real(value)
        if value and untouched and not (idle or unwanted or respelt):
            sheet.put(row, column, value)
            written[key] = value


def _has_signals(row: Cells) -> bool:
    return row.get("features", "").casefold() not in ("true", "yes", "1")


def _give_montages(
    sheet: EditedSheet,
    nights: list[_Night],
    record: ScanRecord,
    removed: set[str],
    choices: Choices,
    notes: Notes,
) -> list[str]:
    """Propose montages over all rows that scans wrote, also from other folders. Gives the nodes."""
    if choices.montage:
        notes["No montage was proposed, since the config names one"].append(choices.montage)
        return []
    ours = {id(night.row): night for night in nights if night.written is not None}
    signals = []
    for row in filter(_has_signals, sheet.rows):
        if id(row) in ours and (recording := ours[id(row)].paired.recording):
            signals.append((recording, row))
        elif id(row) not in ours and row.get("recording") in record.rows:
            with already_warned(), suppress(InputError):  # the run will say what is wrong
                signals.append((read_as_listed(Path(row["recording"]), row), row))
    proposal = propose_for([(own, bool(row.get("beats"))) for own, row in signals], notes)
    write_montages(proposal, record, notes)
    for index, number in proposal.chosen.items():
        row = signals[index][1]
        written = ours[id(row)].written if id(row) in ours else record.rows[row["recording"]]
        _fill(sheet, row, written, {"montage": str(montage_path(number))}, removed)
    if "HR" not in proposal.nodes and any(night.row.get("beats") for night in nights):
        return ["HR", *proposal.nodes]
    return proposal.nodes


def _questions(
    nights: list[_Night],
    surveyed: Callable[..., Survey],
    notes: Notes,
) -> Notes:
    """What neither the files nor the rows, as the user has edited them, say."""
    questions: Notes = defaultdict(list)
    for night in nights:
        for column, (text, files) in night.paired.doubts.items():
            if not night.row.get(column):
                (questions if text.startswith("Several") else notes)[text].append(files)
        if hypnogram := night.row.get("hypnogram"):
            told = (night.row.get(key) or None for key in _SURVEYED_WITH)
            content = surveyed(Path(hypnogram), *told)
            if content.question:
                questions[content.question.replace(hypnogram, "it")].append(hypnogram)
            _check_length(night, content.seconds, notes)
    return questions


def _note_repeats(nights: list[_Night], notes: Notes) -> None:
    """Two sites may both have a sub-01, whose nights would be averaged as one person's."""
    by_subject = defaultdict(list)
    for night in nights:
        subject = night.row.get("subject")
        if subject and night.written and night.written.get("subject") == subject:
            by_subject[subject].append(night.row.get("id", ""))
    for subject, ids in by_subject.items():
        if len(ids) > 1:
            listed = ", ".join(ids[:4]) + (", ..." if len(ids) > 4 else "")
            notes["Taken for nights of one subject; check"].append(f"{subject}: {listed}")


def _check_length(night: _Night, seconds: float | None, notes: Notes) -> None:
    recording = night.paired.recording
    if recording is None or seconds is None or night.row.get("epoch"):
        return
    if not 0.6 <= seconds / recording.duration <= 1.4:
        lengths = f"{seconds / 3600:.1f} h of stages, {recording.duration / 3600:.1f} h of signals"
        text = "The lengths differ; check the pair, and --epoch if stages do not last 30 s"
        notes[text].append(f"{night.row['id']} ({lengths})")


def _check_sheet(nights: list[_Night], choices: Choices, questions: Notes) -> None:
    """What would stop the run, such as an edited montage that does not fit a new night."""
    montages = [
        (night.paired.recording, night.row.get("montage") or choices.montage or "")
        for night in nights
        if night.paired.recording and _has_signals(night.row)
    ]
    try:
        read_sheet(SHEET)
        check_montages(montages, questions)
    except InputError as error:
        questions["Correct this"].append(str(error))
