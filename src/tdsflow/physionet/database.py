"""One PhysioNet database behind a list of mirrors, with a local store of verified files."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.files import sha256
from tdsflow.physionet.mirror import (
    UnavailableError,
    answering,
    download,
    is_url,
    looks_like_html,
)

_LARGEST = 2**31  # bytes; an hour of I-CARE at 2048 Hz has 310 million
_REMEDY = (
    "Run `snakemake --cores 2 demo`, which needs no network, or set the config key `physionet` "
    "to a server that you can reach or to a folder with a copy"
)

Check = Callable[[Path], str | None]  # returns what is wrong with a file, if anything


def is_safe(name: str) -> bool:
    """Whether a name from a server stays inside the folder that it is put in."""
    return all(re.fullmatch(r"\w[\w.+-]*", part) and ".." not in part for part in name.split("/"))


def parse_checksums(text: str) -> dict[str, str]:
    """SHA-256 by relative path. Unsafe paths are passed over, and so can never be fetched."""
    lines = re.findall(r"(?m)^([0-9a-fA-F]{64}) [ *]?(?:\./)?(\S+)\s*$", text)
    return {name: digest.lower() for digest, name in lines if is_safe(name)}


def matches(digest: str) -> Check:
    """A check against a published SHA-256."""
    return lambda path: None if sha256(path) == digest else "its SHA-256 checksum does not match"


@dataclass
class Database:
    """`slug` is such as `ucddb/1.0.0`. The store has the server's layout, so it is a mirror too."""

    slug: str
    mirrors: Sequence[str]
    store: Path

    @cached_property
    def _online(self) -> set[str]:
        return answering([mirror for mirror in self.mirrors if is_url(mirror)])

    def copies(self, name: str) -> list[Path]:
        """Where a local copy might be: under the database's own path, or directly in a folder."""
        folders = [
            Path(m.removeprefix("file://")).expanduser() for m in self.mirrors if not is_url(m)
        ]
        return [place / name for folder in folders for place in (folder / self.slug, folder)]

    def fetch(self, name: str, check: Check, *, page: bool = False) -> Path:
        """A whole, checked copy of a file: from the store, or else the first mirror that has it.

        A file in a mirror folder is used where it is. `page` asks for the HTML index of a folder.
        """
        if not is_safe(name):
            raise InputError(
                self.slug, f"the name '{name}' is not a plain path", "Check the mirror"
            )
        stored = self.store / self.slug / (f"{name}/index.html" if page else name)

        def fault(path: Path) -> str | None:
            return "it is an HTML page" if not page and looks_like_html(path) else check(path)

        if stored.is_file() and not fault(stored):
            return stored
        reasons = []
        for mirror in self.mirrors:
            try:
                if is_url(mirror):
                    return self._download(mirror, f"{name}/" if page else name, stored, fault)
                return self._copy(mirror, name, fault)
            except UnavailableError as error:
                reasons.append(f"{mirror}: {error}")
        cause = f"no mirror could give it ({'; '.join(reasons)})"
        raise InputError(f"{self.slug}/{name}", cause, _REMEDY)

    def _copy(self, mirror: str, name: str, fault: Check) -> Path:
        reason = "no such file"
        for path in Database(self.slug, [mirror], self.store).copies(name):
            if path.is_file() and not (reason := fault(path) or ""):
                return path
        raise UnavailableError(reason)

    def _download(self, mirror: str, name: str, stored: Path, fault: Check) -> Path:
        if mirror not in self._online:
            raise UnavailableError("no connection")
        partial = stored.with_name(f"{stored.name}.partial")
        # Once more from the start if it fails the check: what was resumed may have been at fault.
        for _ in range(2):
            try:
                download(mirror, f"{self.slug}/{name}", partial, _LARGEST)
            finally:
                if partial.is_file() and partial.stat().st_size == 0:
                    partial.unlink()
            reason = fault(partial) if partial.is_file() else "it is empty"
            if not reason:
                return partial.replace(stored)
            partial.unlink(missing_ok=True)
        raise UnavailableError(reason)

    def checksums(self, wanted: str) -> dict[str, str]:
        """The database's SHA256SUMS.txt, which must list a path that starts with `wanted`."""

        def read(path: Path) -> dict[str, str]:
            return parse_checksums(path.read_text("utf-8", "replace"))

        def check(path: Path) -> str | None:
            return None if any(n.startswith(wanted) for n in read(path)) else f"it lacks {wanted}"

        return read(self.fetch("SHA256SUMS.txt", check))
