"""One entry for every kind of scoring."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdsflow.core.files import PathLike, readable, reading
from tdsflow.core.limits import MAX_DAYS, MAX_STAGES, check_limit
from tdsflow.errors import InputError, already_warned, warn
from tdsflow.recordings.companions import is_wfdb_annotations
from tdsflow.recordings.edf_header import is_edf
from tdsflow.scoring.clock import DAY
from tdsflow.scoring.clock_changes import with_change_of_clocks
from tdsflow.scoring.entries import Choice, Scoring, UnsaidError
from tdsflow.scoring.events.assignments import assigned_kinds, label_key
from tdsflow.scoring.events.event_lists import Events, events_of
from tdsflow.scoring.events.sorting import stages_and_events
from tdsflow.scoring.events.vocabularies import own_vocabulary
from tdsflow.scoring.formats.annotations import edf_scoring
from tdsflow.scoring.formats.exports import export_scoring, refined
from tdsflow.scoring.formats.json_lists import json_scoring
from tdsflow.scoring.formats.wfdb_notes import wfdb_scoring
from tdsflow.scoring.formats.xml_files import is_xml, xml_scoring
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.intervals import intervals_of
from tdsflow.scoring.scoring_in_memory import InMemory, memory_scoring
from tdsflow.scoring.scoring_table import table_scoring
from tdsflow.scoring.stage_labels import (
    EVENT,
    SLEEP_STAGES,
    Coding,
    coding_table,
    is_known,
    name_stages,
)
from tdsflow.scoring.time_units import GIVE_UNIT, HEAD_UNIT, NOT_SECONDS, unit_of
from tdsflow.scoring.time_zones import zone_of
from tdsflow.scoring.times import stamp_of
from tdsflow.text.decoding import document
from tdsflow.text.rows import read_rows


def read_hypnogram(
    source: PathLike | InMemory,
    coding: Coding = None,
    epoch: float | None = None,
    *,
    offset: float | None = None,
    column: str | int | None = None,
    events: PathLike | InMemory | None = None,
    event_kinds: str | Mapping[str, str] | None = None,
    timezone: str | tzinfo | None = None,
    onset_unit: str | None = None,
) -> Hypnogram:
    """Read sleep stages, or the conditions of any experiment, and the events scored with them.

    Args:
        source: A file in any format of `docs/scoring.md`; one label for each epoch; a DataFrame;
            or MNE's Annotations.
        coding: What numeric codes mean: `ucddb`, `nsrr`, `yasa`, `dreams`, or a mapping from code
            to stage. Text labels such as W, N2 or "Sleep stage R" need none.
        epoch: Seconds for each label that has no duration; 30 unless the file says otherwise.
        offset: Seconds from the start of the recording to the hypnogram's time 0, which for times
            of day is its first row. By default 0 or, if it has a clock, what the two clocks say.
        column: The name, or number from 1, of the column with the stages, as of one scorer.
        events: Further events, such as apnoeas, from a file or table of their own.
        event_kinds: The kind of event that a label means, as `{"Unsure": "hypopnoea"}` or
            `"Unsure=hypopnoea"`. It overrules the vocabularies of `docs/events.md`.
        timezone: The zone of the recording's clock, such as `Europe/Berlin`, `UTC` or `+02:00`.
            It places times that are in UTC, and tells when the clocks changed in the night.
        onset_unit: The unit of the times in the table of `source`, if they are not seconds and
            their heading does not say: `ms`, `min`, or for samples a rate such as `256Hz`.
    """
    path = readable(source) if isinstance(source, str | os.PathLike) else None
    name = str(path or "the hypnogram given")
    if epoch is not None and not (epoch > 0 and math.isfinite(epoch)):
        raise InputError(name, f"an epoch of {epoch:g} s is impossible", "Give its seconds")
    choice = Choice(
        coding_table(coding, name), None if column is None else str(column), epoch, offset
    )
    assigned = assigned_kinds(event_kinds, name)
    choice = choice._replace(unit=unit_of(onset_unit, name))
    zone = zone_of(timezone, name)
    scoring = _read(source, choice, name, zone)
    if choice.unit and not scoring.takes_unit:
        cause = "it has no columns of times in numbers, so a unit cannot apply"
        raise InputError(name, cause, "Leave out the unit of the onsets")
    if column is not None and not scoring.columns:
        raise InputError(name, f"as {scoring.format} it has no columns to choose from", "Name none")
    hypnogram = replace(_interpreted(scoring, choice, name, assigned), file=path)
    if offset is not None:
        if hypnogram.start and hypnogram.clock and hypnogram.clock.is_local:
            hypnogram = hypnogram.aligned(hypnogram.start)  # for a change of the clocks
        hypnogram = hypnogram.moved(offset, f"with an offset of {offset:g} s")
    days = max(abs(hypnogram.onsets[0]), abs(hypnogram.ends[-1])) / DAY
    remedy = "Give its times and offset in seconds"
    if scoring.takes_unit and not scoring.clock and abs(offset or 0) < MAX_DAYS * DAY:
        remedy = f"{NOT_SECONDS.capitalize()}. {GIVE_UNIT}"
    check_limit(name, "days of stages", days, MAX_DAYS, remedy)
    if events is not None:
        further = _further_events(events, assigned)
        if further.clock:
            clock = replace(further.clock.beside(scoring.clock), zone=zone)
            further = replace(further, clock=clock)
        hypnogram = replace(hypnogram, events=(*hypnogram.events, further))
    return hypnogram


def _read(
    source: PathLike | InMemory, choice: Choice, name: str, zone: tzinfo | None = None
) -> Scoring:
    if isinstance(source, str | os.PathLike):
        with reading(source):
            scoring = _read_file(source, choice, name)
    else:
        scoring = memory_scoring(source, choice, name)
    scoring.clock = scoring.clock and replace(scoring.clock, zone=zone)
    return with_change_of_clocks(scoring, choice, name)


def _read_file(source: PathLike, choice: Choice, name: str) -> Scoring:
    if is_edf(readable(source)):
        return edf_scoring(Path(source))
    path = document(source)
    if is_wfdb_annotations(path):
        return wfdb_scoring(path)
    if is_xml(path):
        return xml_scoring(path, choice)
    with path.open("rb") as file:
        is_workbook = file.read(2) == b"PK"
    if not is_workbook and (scoring := json_scoring(path, choice) or export_scoring(path, choice)):
        return scoring
    repairs: list[str] = []
    rows = list(read_rows(path, repairs))
    scoring = refined(table_scoring(rows, choice, name), [",".join(row.cells) for row in rows[:3]])
    if path.suffix.lower() == ".eannot":  # Luna's L is an epoch with the lights on
        scoring.entries = [e._replace(label="?") if e.label == "L" else e for e in scoring.entries]
    return replace(scoring, repairs=repairs + scoring.repairs)


def _interpreted(
    scoring: Scoring, choice: Choice, name: str, assigned: Mapping[str, str]
) -> Hypnogram:
    if choice.epoch and scoring.epoch is not None and choice.epoch != scoring.epoch:
        cause = f"it states epochs of {scoring.epoch:g} s, but {choice.epoch:g} s was given"
        raise InputError(name, cause, "Leave out the epoch length")
    if scoring.epoch is not None and not scoring.epoch > 0:
        raise InputError(name, f"an epoch of {scoring.epoch:g} s is impossible", "Correct the file")
    coding, epoch = (
        choice.coding or coding_table(scoring.coding, name),
        choice.epoch or scoring.epoch,
    )
    no_stages = [label for label in _labels_among(scoring, assigned) if not is_known(label, coding)]
    entries, others = stages_and_events(scoring, coding | _as_events(no_stages), epoch)
    if not entries:
        remedy = "Give the file that holds the scoring; one of events alone goes under `events`"
        raise InputError(name, "no stages were found in it", remedy)
    labels, places = [entry.label for entry in entries], [entry.place for entry in entries]
    if 2 * sum(stamp_of(label) is not None for label in labels) > len(labels):
        raise InputError(name, "it has times where stages should be", "Add a column `stage`")
    stages = np.array(name_stages(labels, places, coding, name))
    check_limit(name, "different labels", len(set(stages)), MAX_STAGES, "Is it a hypnogram?")
    by_count = entries[0].onset is None
    if by_count and len(set(stages)) == len(stages) > 8:
        raise InputError(name, "no label in it occurs twice", "Give one stage for each epoch")
    intervals = intervals_of(entries, stages, epoch, scoring.end, name)
    events = events_of(others, name, own_vocabulary(scoring.format, name), assigned)
    return Hypnogram(
        onsets=intervals.onsets,
        ends=intervals.ends,
        labels=intervals.labels,
        name=name,
        epoch=intervals.epoch,
        repairs=tuple(warn(name, repair) for repair in scoring.repairs),
        clock=scoring.clock,
        events=(events,),
        read_as=f"{scoring.format} ({scoring.columns})" if scoring.columns else scoring.format,
        notes_left_out=len(others) - len(events.onsets),
        has_times=not by_count,
        is_by_clock=scoring.clock is not None and scoring.clock.kind == "wall",
        open_end=intervals.open_end,
        may_have_header=scoring.format == "one stage on each line" and labels[0] == "0",
    )


def _labels_among(scoring: Scoring, assigned: Mapping[str, str]) -> list[str]:
    return [own for own in {entry.label for entry in scoring.entries} if label_key(own) in assigned]


def _as_events(labels: list[str]) -> dict[str, str]:
    """The coding under which the labels are no stages."""
    return coding_table(dict.fromkeys(labels, EVENT), "event_kinds")


def _further_events(source: PathLike | InMemory, assigned: Mapping[str, str]) -> Events:
    """Stages in such a file are passed over."""
    name = str(source) if isinstance(source, str | os.PathLike) else "the events given"
    scoring = replace(_read(source, Choice({}, events=True), name), sleep_only=True)
    if scoring.entries and scoring.entries[0].onset is None and not scoring.events:
        raise InputError(name, "its events have no onsets", "Give onset, duration and event")
    for repair in scoring.repairs:
        warn(name, repair)
    _, entries = stages_and_events(scoring, _as_events(_labels_among(scoring, assigned)), None)
    events = events_of(entries, name, own_vocabulary(scoring.format, name), assigned, scoring.clock)
    if scoring.entries and not len(events.onsets):
        text = "no events were found in it, only stages, codes or notes"
        warn(name, f"{text}. Give a code its kind with event_kinds, as in 1=apnoea")
    days = np.abs(events.onsets).max(initial=0) / DAY
    check_limit(name, "days of events", days, MAX_DAYS, f"{NOT_SECONDS.capitalize()}. {HEAD_UNIT}")
    return events


class Survey(NamedTuple):
    """What a file of unknown purpose holds, and what a user must still say of it."""

    has_stages: bool
    has_events: bool
    seconds: float | None  # from the first stage to the end of the last
    question: str


def survey(
    path: PathLike,
    coding: Coding = None,
    column: str | None = None,
    event_kinds: str | None = None,
    onset_unit: str | None = None,
) -> Survey:
    """Try a file as sleep stages, and as events. Whatever is neither gives no error."""
    with already_warned():
        try:
            found = read_hypnogram(
                path, coding, column=column, event_kinds=event_kinds, onset_unit=onset_unit
            )
        except UnsaidError as error:
            return Survey(True, False, None, f"{error.cause}. {error.remedy}")
        except InputError:
            return Survey(False, _has_events(path, event_kinds), None, "")
        if not set(found.labels.tolist()) & set(SLEEP_STAGES):
            return Survey(False, _has_events(path, event_kinds), None, "")
    return Survey(
        True, len(found.events[0].onsets) > 0, float(found.ends[-1] - found.onsets[0]), ""
    )


def _has_events(path: PathLike, event_kinds: str | None) -> bool:
    try:
        return bool(
            (_further_events(path, assigned_kinds(event_kinds, path)).kinds != "other").any()
        )
    except InputError:
        return False
