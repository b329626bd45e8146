"""Many files over a few connections, with one progress bar.

PhysioNet limits the speed of each connection, so a large file comes in pieces side by side. They
are joined into NAME.partial, and whatever a killed run left of either is kept.
"""

import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from tqdm import tqdm

from tdsflow.physionet import http
from tdsflow.physionet.mirrors import Mirrors, Refusals

T = TypeVar("T")
PIECE = 2**21  # bytes; 100 s at PhysioNet's slowest


@dataclass
class Download:
    """One file on its way. `refusals` says which servers are given up for it, and why."""

    address: str  # below a server's base URL
    partial: Path
    refusals: Refusals
    large: bool = False
    optional: bool = False
    size: int = 0  # known only of a large file
    server: str = ""  # the last that was asked
    done: bool = False

    @property
    def folder(self) -> Path:
        """Of its pieces."""
        return self.partial.with_suffix(".pieces")

    def pieces(self) -> dict[Path, range]:
        """The bytes of each piece that is not yet in the partial file."""
        spans = [range(n, min(n + PIECE, self.size)) for n in range(0, self.size, PIECE)]
        needed = [span for span in spans if span.stop > _length(self.partial) and len(spans) > 1]
        return {self.folder / f"{span.start}-{span.stop}": span for span in needed}

    def received(self) -> int:
        """The bytes on disk."""
        return min(self.size, _length(self.partial) + sum(map(_length, self.pieces())))

    def join(self) -> None:
        """Append the pieces to the partial file, as far as they have no gap."""
        pieces = self.pieces()
        with self.partial.open("ab") as whole:
            for piece, span in pieces.items():
                if whole.tell() >= span.start and piece.is_file():
                    whole.write(piece.read_bytes()[whole.tell() - span.start :])
        shutil.rmtree(self.folder, ignore_errors=True)


def _length(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


class Transfer:
    """Brings downloads to their end. If one that is needed fails, the others stop too."""

    def __init__(self, mirrors: Mirrors, connections: int) -> None:
        self._mirrors, self._connections = mirrors, connections
        self._stopping, self._counting = threading.Event(), threading.Lock()
        self._bar = tqdm(disable=True)

    def run(self, downloads: Sequence[Download]) -> None:
        """Afterwards each is `done`, or has the refusals of all servers, or was stopped."""
        large = [download for download in downloads if download.large]
        try:
            self._side_by_side(partial(self._measure, download) for download in large)
            if large and not self._stopping.is_set():
                self._announce(large)
            self._side_by_side(
                partial(self._piece, download, piece, span)
                for download in large
                for piece, span in download.pieces().items()
                if _length(piece) < len(span)
            )
            self._side_by_side(partial(self._finish, download) for download in downloads)
        finally:
            self._bar.close()
            for download in downloads:
                if not _length(download.partial):
                    download.partial.unlink(missing_ok=True)

    def _announce(self, large: list[Download]) -> None:
        total, have = sum(d.size for d in large), sum(d.received() for d in large)
        unknown = "at least " if not all(download.size for download in large) else ""
        tqdm.write(
            f"Downloading {unknown}{(total - have) / 1e6:,.1f} MB over up to {self._connections} "
            "connections. If this is interrupted, the same command resumes it.",
            sys.stderr,
        )
        pause = 1 if sys.stderr.isatty() else 60  # a log gets every update as more text
        units = {"unit": "B", "unit_scale": True, "smoothing": 0, "miniters": 1}
        self._bar = tqdm(None, "PhysioNet", total, initial=have, mininterval=pause, **units)

    def _side_by_side(self, tasks: Iterable[Callable[[], None]]) -> None:
        with ThreadPoolExecutor(self._connections) as pool:
            try:
                for task in as_completed([pool.submit(task) for task in tasks]):
                    with suppress(CancelledError, http.UnavailableError):
                        task.result()
            except BaseException:  # such as Ctrl-C, or a full disk
                self._stopping.set()
                raise

    def _persist(self, download: Download, request: Callable[[str], T], growing: Path) -> T:
        def of(server: str) -> T:
            download.server = server
            return request(f"{server.rstrip('/')}/{quote(download.address)}")

        self._sleep(0)
        try:
            return self._mirrors.persist(
                of, download.refusals, partial(_length, growing), self._sleep
            )
        except http.UnavailableError:
            if not download.optional:
                self._stopping.set()
            raise

    def _sleep(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise CancelledError

    def _count(self, download: Download, size: int) -> None:
        self._sleep(0)
        if download.large:
            with self._counting:
                self._bar.update(size)

    def _measure(self, download: Download) -> None:
        download.size = self._persist(download, http.size_of, download.partial)

    def _piece(self, download: Download, piece: Path, span: range) -> None:
        self._sleep(0)
        piece.parent.mkdir(parents=True, exist_ok=True)
        piece.touch()
        count = partial(self._count, download)
        self._persist(download, lambda url: http.complete_piece(url, piece, span, count), piece)

    def _finish(self, download: Download) -> None:
        """All of a small file, and of a large one whatever did not come in pieces."""
        self._sleep(0)
        path, before = download.partial, download.received()
        path.parent.mkdir(parents=True, exist_ok=True)
        download.join()
        count = partial(self._count, download)
        count(download.received() - before)
        if not 0 < download.size == _length(path):
            self._persist(download, lambda url: http.complete_file(url, path, count), path)
        download.done = True
