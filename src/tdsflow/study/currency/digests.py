"""What a file holds, found without reading a file that is known not to have changed."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tdsflow.core.files import sha256, write_text
from tdsflow.errors import InputError

ABSENT = "absent"
UNREADABLE = "unreadable"


class Stamp(NamedTuple):
    """A file that keeps all four has kept its content. No program can set `changed` back."""

    size: int
    modified: int
    changed: int
    inode: int


class Seen(NamedTuple):
    """The SHA-256 of a file, or why it has none, and the file's stamp at that time."""

    digest: str
    stamp: Stamp | None

    @classmethod
    def from_json(cls, stored: tuple[str, list[int] | None]) -> "Seen":
        """JSON stores both tuples as lists."""
        digest, stamp = stored
        return cls(digest, Stamp(*stamp) if stamp else None)


def stamp_of(path: str) -> Stamp | None:
    """None if there is no such file, or if its folder is closed to us."""
    try:
        status = os.stat(path)  # noqa: PTH116, as a Path costs more than the call
    except (OSError, ValueError):
        return None
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def look_at(path: str) -> Seen:
    """Read a file. The stamp is taken first, so that a change during the reading is noticed."""
    stamp = stamp_of(path)
    if stamp is None:
        return Seen(ABSENT, None)
    if not Path(path).is_file():
        return Seen(UNREADABLE, None)
    try:
        return Seen(sha256(path), stamp)
    except InputError:  # the step that needs the file words the refusal
        return Seen(UNREADABLE, None)


class Digests:
    """Compares files with what a job once saw, and remembers in `cache` those it had to read."""

    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._known: dict[str, Seen] = {}
        self._is_saved = True
        with suppress(OSError, ValueError):  # without the cache, some files are read again
            stored = json.loads(cache.read_text("utf-8"))
            self._known = {path: Seen.from_json(seen) for path, seen in stored.items()}

    def is_unchanged(self, path: str, then: Seen) -> bool:
        """A file is read only if it has its old size under a new stamp, as after a copy."""
        stamp = stamp_of(path)
        if stamp is None:
            return then.digest == ABSENT
        if then.stamp and (stamp == then.stamp or stamp.size != then.stamp.size):
            return stamp == then.stamp
        return self.digest_of(path, stamp) == then.digest

    def knows(self, path: str, stamp: Stamp) -> bool:
        """Whether the file has been read under this stamp."""
        return path in self._known and self._known[path].stamp == stamp

    def digest_of(self, path: str, stamp: Stamp) -> str:
        """Of a file that has this stamp now."""
        if not self.knows(path, stamp):
            self._known[path] = look_at(path)
            self._is_saved = False
        return self._known[path].digest

    def save(self) -> None:
        """Write the cache, without the files that are gone."""
        if not self._is_saved:
            kept = {path: seen for path, seen in self._known.items() if stamp_of(path)}
            with suppress(OSError):
                write_text(json.dumps(kept), self._cache)
            self._is_saved = True
