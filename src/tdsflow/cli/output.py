"""The output folder of `tdsflow run`, in which a run takes the place of the one before.

A hidden record holds the checksum of each file that tdsflow wrote. Only a file that still has that
checksum is ever deleted or replaced.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from tdsflow.core.artefacts import read_attributes
from tdsflow.core.files import partial_for, sha256, write_text
from tdsflow.core.interrupts import cleaning_up, uninterrupted
from tdsflow.errors import InputError, warn

_RECORD = ".tdsflow.sha256"  # in the format of sha256sum

# Releases 0.1.0 and 0.2.0 kept no record, and these are all the files that they wrote.
_RELEASED_ARTEFACTS = ("features.nc", "delays.nc", "stability.nc", "strength.nc", "significance.nc")
_RELEASED_VIEWS = (
    "features.png", "delays.png", "matrix.png", "graph.png", "graph_significant.png", "null.png",
    "report.html",
)  # fmt: skip
_RELEASED_OTHERS = (
    "links.csv", "significance.csv", "systems.csv", "systems.svg", "scalp.csv", "scalp.svg",
)  # fmt: skip
_SECONDS_FOR_TABLES = 2  # that a release took after its last picture or page
_SECONDS_FOR_DESCRIPTORS = 60  # that it took after the features of beats


@contextmanager
def replacing_run(out: Path, inputs: Iterable[Path]) -> Iterator[Path]:
    """Yield a hidden folder to work in. Unless there is an error, its files then move to `out`."""
    absent = list(takewhile(lambda path: not os.path.lexists(path), (out, *out.parents)))

    def remove_if_empty() -> None:
        for folder in absent:
            with suppress(OSError):
                folder.rmdir()

    with cleaning_up(remove_if_empty), partial_for(out / "run") as folder:
        try:
            folder.mkdir(parents=True)
        except (PermissionError, NotADirectoryError, FileExistsError) as error:
            cause = "it is not a folder that can be written"
            raise InputError(out, cause, "Give another --out") from error
        yield folder
        _publish(folder, out, list(inputs))


def check_inputs_stay(results: Iterable[Path], inputs: list[Path]) -> None:
    """Refuse to write a result over an input."""
    for path in results:
        if _is_among(path, inputs):
            raise InputError(path, "a result would replace this input", "Give another --out")


def _is_among(path: Path, files: list[Path]) -> bool:
    for file in files:
        with suppress(OSError):  # one of the two is not there
            if path.samefile(file):
                return True
    return False


def _publish(folder: Path, out: Path, inputs: list[Path]) -> None:
    """The earlier results go before the new ones come, so that not even a kill mixes the two."""
    new = {path.name: sha256(path) for path in sorted(folder.iterdir())}
    check_inputs_stay((out / name for name in new), inputs)
    earlier = _read_record(out) if (out / _RECORD).is_file() else _record_of_release(out)
    earlier = {name: digest for name, digest in earlier.items() if os.path.lexists(out / name)}
    in_use = {name for name in earlier if _is_among(out / name, inputs)}
    outdated = {name for name in earlier.keys() - in_use if _has(out / name, earlier[name])}
    staying = {name: earlier[name] for name in earlier.keys() - outdated - new.keys()}
    with uninterrupted():
        _write_record(earlier, out)
        for name in outdated:
            (out / name).unlink()
        for name in new:
            if os.path.lexists(out / name):
                _set_aside(out / name)
        _write_record(staying | new, out)
        for name in new:
            (folder / name).replace(out / name)
    for name in sorted(staying.keys() - in_use):
        warn(out / name, "it is no result of this run. It may hold your changes, and so was kept")


def _has(path: Path, digest: str) -> bool:
    with suppress(InputError):
        return path.is_file() and not path.is_symlink() and sha256(path) == digest
    return False


def _set_aside(path: Path) -> None:
    names = (f"{path.stem}.kept{number if number > 1 else ''}{path.suffix}" for number in count(1))
    name = next(name for name in names if not os.path.lexists(path.with_name(name)))
    path.rename(path.with_name(name))
    warn(path, f"the file that was there may hold your changes, and so was renamed to {name}")


def _read_record(out: Path) -> dict[str, str]:
    entries = (line.partition("  ") for line in (out / _RECORD).read_text("latin-1").splitlines())
    present = {path.name for path in out.iterdir()}
    return {name: digest for digest, _, name in entries if name in present}


def _write_record(digests: dict[str, str], out: Path) -> None:
    write_text("".join(f"{digests[name]}  {name}\n" for name in sorted(digests)), out / _RECORD)


def _record_of_release(out: Path) -> dict[str, str]:
    """The record that 0.1.0 or 0.2.0 would have left, judged by the times of the files.

    A file that was written before or after that run gets a checksum that no file has.
    """
    try:
        montage = read_attributes(out / "features.nc").attrs.get("montage")
    except InputError:
        return {}
    seldom_edited = (*_RELEASED_ARTEFACTS, *_RELEASED_VIEWS)
    names = (*seldom_edited, *_RELEASED_OTHERS, "descriptors.csv", "montage.yaml")
    times = {name: (out / name).stat().st_mtime for name in names if (out / name).is_file()}
    start = times["features.nc"] - _SECONDS_FOR_TABLES
    end = max(times[name] for name in seldom_edited if name in times)

    def is_untouched(name: str) -> bool:
        if name == "montage.yaml":
            return bool((out / name).read_text("utf-8", "replace") == montage)
        if name == "descriptors.csv":  # it outlived later runs, and so may be of any age
            columns = (out / name).read_text("utf-8", "replace").partition("\n")[0].split(",")
            is_ours = {"stage", "node", "descriptor", "value"} <= set(columns)
            return is_ours and times[name] <= end + _SECONDS_FOR_DESCRIPTORS
        return start <= times[name] <= end + _SECONDS_FOR_TABLES

    return {name: sha256(out / name) if is_untouched(name) else "0" * 64 for name in times}
