"""Opening input with clear errors, and writing output that is either whole or absent."""

import errno
import hashlib
import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.core.interrupts import cleaning_up
from tdsflow.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
_HOST = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_ABANDONED_AFTER = 86_400  # seconds, for a partial file of another machine
_OF_THE_MACHINE = (errno.EMFILE, errno.ENFILE, errno.ENOMEM)  # and no fault of the file
_TEXT_COLUMNS = (
    "id", "subject", "group", "stage", "first", "second", "source", "target", "node", "other",
    "contrast", "effect", "source_system", "target_system", "influential_1", "influential_2",
    "leader",
)  # fmt: skip
_NEGATIVE = re.compile(r"-\d*\.?\d+([eE][-+]?\d+)?")  # as a covariate may be
_ADDED_COLUMNS = (  # since 0.1.0, in the order of their release
    "scope", "same_sensor", "lag_zero_share", "strength_without_lag_zero", "share", "taper",
    "level", "percent_holding_at_own", "bashan_order", "source_system", "target_system",
    "design", "design_subjects", "influential_1", "influential_2", "estimate_without_1",
    "estimate_without_2", "fragile",
)  # fmt: skip
# Other tables were released with columns of these names, which must stay where they are. So these
# count as added only in a table that has the column under which they are listed.
_ADDED_BESIDE = {
    "same_sensor": ("chance", "excess", "delay", "sign", "n_stable"),
    "n_subjects_delay": (
        "n_subjects_excess", "p_excess", "q_excess", "n_subjects_delay", "p_delay", "q_delay",
        "leader",
    ),
    "p_direct": ("p_direct", "q_direct", "strength_direct", "n_given"),
    "component": ("measure", "unit"),
}  # fmt: skip


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Turn the system's failure to read an input, or a file that belongs to it, into bad input."""
    try:
        yield
    except OSError as error:
        if error.errno is None or error.errno in _OF_THE_MACHINE:
            raise
        file = error.filename if isinstance(error.filename, str | os.PathLike) else path
        if isinstance(error, PermissionError):
            remedy = "Make the file and its folder readable"
            raise InputError(file, "permission to read it is denied", remedy) from error
        cause = f"it cannot be read ({error.strerror})"
        raise InputError(file, cause, "Check the path and its disk, or copy it again") from error


@contextmanager
def parsing(path: PathLike, cause: Callable[[Exception], str], remedy: str) -> Iterator[None]:
    """Reword another library's exceptions, which for a malformed file can be of any type."""
    try:
        with reading(path):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(path, cause(error), remedy) from error


def readable(path: PathLike) -> Path:
    """Return the path of a file that exists, can be opened and is not empty."""
    path = Path(path)
    with reading(path):
        if path.is_symlink() and not path.exists():
            cause = f"it is a link to {path.readlink()}, where there is no such file"
            raise InputError(path, cause, "Restore that file, or correct the link")
        if not path.exists():
            raise InputError(path, "no such file", "Check the path")
        if not path.is_file():
            raise InputError(path, "it is not a file", "Give the path of a file")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(path, "the file is empty", "Export or copy it again")
    return path


def sha256(path: PathLike) -> str:
    """Hash a file without holding it in memory."""
    with reading(path), Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def whole_or_nothing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name, which becomes `path` once its content is safely on disk."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with partial_for(path) as partial:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())  # network file systems may report a full disk only here
        partial.replace(path)


@contextmanager
def partial_for(path: Path) -> Iterator[Path]:
    """Yield a hidden name beside `path`, for a file or folder that is removed afterwards.

    The name says which process owns it, so that the next one can remove what a killed one left.
    """
    pattern = rf"\.{re.escape(path.name)}\.(?:{_HOST}-(\d{{1,9}})-)?[-0-9a-f]+\.partial"
    with suppress(OSError):
        for other in path.parent.iterdir():
            if (named := re.fullmatch(pattern, other.name)) and _abandoned(other, named[1]):
                _remove(other)
    partial = path.with_name(f".{path.name}.{_HOST}-{os.getpid()}-{uuid.uuid4().hex[:8]}.partial")
    with cleaning_up(lambda: _remove(partial)):
        yield partial


def _abandoned(partial: Path, process: str | None) -> bool:
    if process is None or os.name != "posix":
        return time.time() - partial.stat().st_mtime > _ABANDONED_AFTER
    try:
        os.kill(int(process), 0)  # sends nothing, and only asks whether it exists
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _remove(path: Path) -> None:
    with suppress(OSError):  # the error that made it needless says more
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()


def write_text(text: str, path: PathLike) -> None:
    """Write UTF-8 text."""
    with whole_or_nothing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_csv(tables: "pd.DataFrame | Iterable[pd.DataFrame]", path: PathLike) -> None:
    """Write a table, or its parts one after the other.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    import pandas as pd

    def inert(cell: object) -> object:
        runs = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if runs and not _NEGATIVE.fullmatch(str(cell)) else cell

    with whole_or_nothing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        columns = None
        for part in [tables] if isinstance(tables, pd.DataFrame) else tables:
            part = in_released_order(part).rename(columns=inert)
            for column in part.select_dtypes(exclude=["number", "bool"]):
                part[column] = part[column].map(inert)
            first = columns is None
            if first:
                columns = part.columns
            part.reindex(columns=columns).to_csv(
                file, header=first, index=False, lineterminator="\n"
            )


def in_released_order(table: "pd.DataFrame") -> "pd.DataFrame":
    """Columns keep the places that they were released with, so those added since go to the end."""
    beside = [name for key, names in _ADDED_BESIDE.items() if key in table for name in names]
    added = [name for name in (*_ADDED_COLUMNS, *beside) if name in table]
    return table[[*table.columns.drop(added), *added]]


def labelled(table: "pd.DataFrame", **labels: str) -> "pd.DataFrame":
    """A table with columns in front that say whose it is."""
    return table.assign(**labels)[[*labels, *table.columns]]


def read_csv(path: PathLike, columns: Collection[str] | None = None) -> "pd.DataFrame":
    """A table that `write_csv` wrote, with users' labels as the text that they were.

    Of `columns`, if they are given, those that it has.
    """
    import pandas as pd

    types = dict.fromkeys(_TEXT_COLUMNS, str)
    wanted = None if columns is None else columns.__contains__
    frame = pd.read_csv(path, dtype=types, usecols=wanted, keep_default_na=False, na_values=[""])
    for column in set(_TEXT_COLUMNS) & set(frame):
        frame[column] = frame[column].str.replace(r"^'(?=[-=+@])", "", regex=True)
    return frame
