"""Finding the recordings in folders, and the files that may belong to them."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tdsflow.core.limits import MAX_DOCUMENT_BYTES
from tdsflow.errors import InputError
from tdsflow.recordings.companions import is_matlab, is_physio
from tdsflow.recordings.recording import Recording, channel_of
from tdsflow.recordings.recording_reader import is_recording_file, open_recording, read_recording
from tdsflow.study.scan.sheet_editing import Cells
from tdsflow.study.source import Source

Notes = dict[str, list[str]]  # what the user should know, each with the files that it is about

_SKIPPED_FOLDERS = ("derivatives", "sourcedata", "__macosx", "$recycle.bin")
_NEVER_SCORING = re.compile(
    r"\.(json|pdf|png|jpe?g|svg|docx?|html?|md|py|m|r|ipynb|ya?ml|nc|log|bak|zip|gz|mp4|avi|wav|"
    r"dat|mat|eeg|fdt|vmrk)$|_(channels|electrodes|scans|sessions)\.tsv$|^readme|~$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class File:
    """A file, and the folders that lead to it from where the scan began."""

    path: Path
    root: Path
    folders: tuple[str, ...]


@dataclass
class Found:
    """What the folders hold."""

    recordings: dict[File, Recording] = field(default_factory=dict)
    unreadable: list[File] = field(default_factory=list)
    others: list[File] = field(default_factory=list)


def find_files(roots: Sequence[Path], notes: Notes, read: Callable[[Path], Recording]) -> Found:
    """Open the header of each recording, and list the small files beside them."""
    for root in roots:
        if not root.is_dir():
            raise InputError(root, "no such folder", "Give the folder that holds the recordings")
    seen = {Path(name).resolve() for name in ("results", "config", "workflow")}
    seen -= {root.resolve() for root in roots}
    files = [file for root in roots for file in _walk(root, root, seen, notes)]
    signals = {file for file in files if is_recording_file(file.path) or is_matlab(file.path)}
    if len({file.root for file in signals}) > 1:  # then their names tell nights apart
        files = [replace(f, folders=(f.root.absolute().name, *f.folders)) for f in files]
    paths = {file.path for file in signals}
    found = Found()
    for file in files:
        if file.path not in paths:
            small = 0 < file.path.stat().st_size <= MAX_DOCUMENT_BYTES
            if small and not _NEVER_SCORING.search(file.path.name):
                found.others.append(file)
            continue
        try:
            found.recordings[file] = _without_samples(read(file.path))
        except InputError as error:
            found.unreadable.append(file)
            notes["Left out, since it cannot be read"].append(str(error))
    return found


def read_as_listed(path: Path, cells: Cells) -> Recording:
    """A MATLAB file is read as the cells of its row say."""
    if not is_matlab(path):
        return read_recording(path)
    told = {key: cells[key] for key in Source.model_fields if cells.get(key)}
    source = Source.parse(told | {"recording": str(path)}, path)
    try:
        return open_recording(
            path,
            source.rate,
            source.channel_labels,
            1.0 if source.features else None,
            time_unit=source.time_unit,
            variables=source.variables,
        )
    except InputError as error:
        if source.features or "--rate" not in error.remedy:
            raise
        remedy = "Give --rate, or --features if it holds finished features"
        raise InputError(path, error.cause, remedy) from None


def may_accompany(file: File) -> bool:
    """Whether a file is of a kind that often lies beside the night's main recording."""
    return is_matlab(file.path) or is_physio(file.path)


def _without_samples(recording: Recording) -> Recording:
    """A reader's state can take megabytes, which a thousand nights would add up."""
    nothing = channel_of("", np.empty(0), 1).load
    channels = tuple(replace(channel, load=nothing) for channel in recording.channels)
    return replace(recording, channels=channels)


def _walk(folder: Path, root: Path, seen: set[Path], notes: Notes) -> Iterator[File]:
    """Each file once, however many links lead to it."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (path.is_symlink(), path.name))
    except OSError:
        notes["Left out, since the folder cannot be opened"].append(str(folder))
        return
    for path in paths:
        if path.name.startswith((".", "~$")) or path.name.casefold() in _SKIPPED_FOLDERS:
            continue
        as_read = unicodedata.normalize("NFC", str(path)).strip()
        if not os.access(path, os.R_OK):
            notes["Left out, since it is a broken link or may not be read"].append(ascii(str(path)))
        elif not as_read.isprintable() or not Path(as_read).exists():
            notes["Rename these, since a sheet cannot hold their names"].append(ascii(str(path)))
        elif path.is_dir():
            if not root.resolve().is_relative_to(path.resolve()):
                yield from _walk(path, root, seen, notes)
        elif path.is_file() and path.resolve() not in seen:
            seen.add(path.resolve())
            yield File(path, root, folder.relative_to(root).parts)
