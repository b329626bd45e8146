"""Pairing each recording with its stages, events and beats, by name and by content."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.recordings.beat_files import read_beats
from tdsflow.recordings.companions import is_wfdb_annotations
from tdsflow.recordings.edf_header import is_edf, read_header
from tdsflow.recordings.recording import Recording
from tdsflow.scoring.scoring_reader import Survey
from tdsflow.study.scan.finding import File, Found, Notes, may_accompany
from tdsflow.study.scan.name_index import NameIndex
from tdsflow.study.scan.naming import BEAT_WORDS, identity, place, stem_of

Surveyor = Callable[[Path], Survey]
_SEVERAL = {
    "hypnogram": "Several hypnograms fit; choose with --hypnograms PATTERN, or in the sheet",
    "events": "Several files of events fit; name one in the sheet",
    "beats": "Several files of beats fit; name one in the sheet",
}


@dataclass(frozen=True)
class Paired:
    """A night and its files."""

    file: File  # the recording, or else the beats
    recording: Recording | None
    columns: dict[str, Path]  # by the columns of the sheet
    doubts: dict[str, tuple[str, str]]  # for a column that was left empty: why, and the files


def pair(found: Found, survey: Surveyor, pattern: str | None, notes: Notes) -> list[Paired]:
    """The nights. Where two files fit one place, or one file two nights, it is left empty."""
    beats = {file for file in found.others if _holds_beats(file, notes)}
    recordings = _main_recordings(found, notes)
    anchors = [*recordings, *(file for file in found.unreadable if not may_accompany(file))]
    index = NameIndex(anchors)
    alone = [file for file in found.others if file in beats and not index.owners(file)]
    index = NameIndex([*anchors, *alone])
    belonging: dict[File, list[File]] = defaultdict(list)
    for file in found.others:
        owners = [file] if file in alone else index.owners(file)
        if len(owners) == 1:
            belonging[owners[0]].append(file)
        elif file in beats or survey(file.path).has_stages or survey(file.path).has_events:
            reason = "fits several recordings" if owners else "fits no recording"
            notes[f"Not paired, since its name {reason}"].append(str(file.path))

    nights = []
    for file in [*recordings, *alone]:
        recording = found.recordings.get(file)
        scorings = _without_twins([f.path for f in belonging[file] if f not in beats], survey)
        stages = [path for path in scorings if survey(path).has_stages]
        # Annotations lie scattered over the whole recording, so they are read last.
        wanted = [path for path in stages if _is_wanted(path, pattern)]
        inside = recording and not wanted and _is_wanted(file.path, pattern)
        if inside and _is_annotated(file.path) and survey(file.path).has_stages:
            wanted = [file.path]
        fitting = {
            "recording": [file.path] if recording else [],
            "hypnogram": wanted,
            "events": [p for p in scorings if p not in stages and survey(p).has_events],
            "beats": [f.path for f in belonging[file] if f in beats],
        }
        columns = {column: paths[0] for column, paths in fitting.items() if len(paths) == 1}
        doubts = {
            column: (_SEVERAL[column], " or ".join(map(str, paths)))
            for column, paths in fitting.items()
            if len(paths) > 1
        }
        if not wanted:
            unread = [path.name for path in scorings if path not in fitting["events"]]
            tried = f" (not {', '.join(unread[:3])})" if unread else ""
            doubts["hypnogram"] = ("No hypnogram was found for", f"{file.path}{tried}")
        nights.append(Paired(file, recording, columns, doubts))
    return nights


def _main_recordings(found: Found, notes: Notes) -> list[File]:
    """A night has one recording, so a MATLAB or physio file yields to another of the same name."""
    every = [*found.recordings, *found.unreadable]
    taken = {(place(file), identity(file)) for file in every if not may_accompany(file)}
    main = []
    for file in found.recordings:
        if may_accompany(file) and (place(file), identity(file)) in taken:
            notes["Left out, since its night has another recording"].append(str(file.path))
        else:
            main.append(file)
    return main


def _holds_beats(file: File, notes: Notes) -> bool:
    """The name must say so too, since a column of epoch numbers also rises once a second."""
    if file.path.suffix.lower() in (".atr", ".ecg"):  # these may hold conditions instead
        with suppress(InputError):
            return is_wfdb_annotations(file.path) and len(read_beats(file.path)) > 0
    words = re.findall(r"[a-z]+", " ".join([*file.folders[-1:], file.path.name]).casefold())
    if not any(re.fullmatch(BEAT_WORDS, word) for word in words):
        return False
    if _starts_with_rising_numbers(file.path):  # the rest is judged when the night is analysed
        return True
    try:
        read_beats(file.path)
    except InputError as error:
        notes["Named like beats, but not taken for them"].append(f"{file.path}: {error.cause}")
        return False
    return True


def _starts_with_rising_numbers(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            times = [float(line) for line in file.read(1000).splitlines()[:-1]]
    except (OSError, ValueError):
        return False
    return len(times) > 20 and times == sorted(set(times))


def _without_twins(paths: list[Path], survey: Surveyor) -> list[Path]:
    """NSRR gives each scoring twice: in its own format, and in Profusion's."""
    ours = {stem_of(p).removesuffix("-nsrr"): p for p in paths if p.name.endswith("-nsrr.xml")}

    def is_twin(path: Path) -> bool:
        twin = ours.get(path.name.removesuffix("-profusion.xml"))
        return twin is not None and survey(twin).has_stages

    return [path for path in paths if not is_twin(path)]


def _is_wanted(path: Path, pattern: str | None) -> bool:
    return pattern is None or fnmatch(path.name, pattern) or fnmatch(str(path), f"*/{pattern}")


def _is_annotated(path: Path) -> bool:
    return is_edf(path) and any(signal.is_annotations for signal in read_header(path).signals)
