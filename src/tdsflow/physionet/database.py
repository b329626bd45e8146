"""PhysioNet's databases behind a list of mirrors, with a local store of verified files."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from tdsflow.core.files import sha256
from tdsflow.errors import InputError
from tdsflow.physionet.http import UnavailableError, UntrustedError
from tdsflow.physionet.mirrors import Mirrors
from tdsflow.physionet.transfer import Download, Transfer

_REMEDY = (
    "Run `snakemake --cores 2 demo`, which needs no network, or set the config key `physionet` "
    "to a server that you can reach or to a folder with a copy"
)
_FOR_A_CERTIFICATE = (
    "A proxy that inspects traffic, as in many hospitals, signs with a certificate of its own. Ask "
    "your IT service for its root certificate, and set the environment variable REQUESTS_CA_BUNDLE "
    "to that PEM file. Without a proxy, check this computer's clock"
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


def _looks_like_html(path: Path) -> bool:
    """PhysioNet's /content/ addresses, and captive portals, answer 200 with a page."""
    with path.open("rb") as file:
        return bool(re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(!|html|head|body|\?xml)", file.read(512)))


@dataclass(frozen=True)
class Wanted:
    """A file of the database `slug`, which is such as `ucddb/1.0.0`."""

    slug: str
    name: str
    check: Check
    large: bool = False  # it is counted in the total, and comes in pieces
    optional: bool = False
    page: bool = False  # it is the HTML index of the folder `name`

    @property
    def file(self) -> str:
        """Its path within a copy of the database."""
        return f"{self.name}/index.html" if self.page else self.name

    def fault(self, path: Path) -> str | None:
        """What is wrong with a copy, if anything."""
        if not path.is_file():
            return "no such file"
        return (
            "it is an HTML page" if not self.page and _looks_like_html(path) else self.check(path)
        )


@dataclass(frozen=True)
class Store:
    """Verified downloads under `folder`, in the server's layout, so that it is a mirror too."""

    mirrors: Mirrors
    folder: Path
    connections: int

    def copies(self, slug: str, name: str) -> list[Path]:
        """Where a local copy might be: under the database's own path, or directly in a folder."""
        return [place / name for own in self.mirrors.folders for place in (own / slug, own)]

    def offline(self) -> "Store":
        """The same without its servers."""
        return replace(self, mirrors=Mirrors(list(map(str, self.mirrors.folders))))

    def fetch(self, wanted: Wanted) -> Path:
        """A whole, checked copy of one file."""
        return self.fetch_all([wanted])[wanted]

    def fetch_all(self, files: Sequence[Wanted]) -> dict[Wanted, Path]:
        """Each from the store, a local folder or a server. An optional one may be absent.

        A file in a local folder is used where it is.
        """
        found = {wanted: path for wanted in files if (path := self._on_disk(wanted))}
        waiting = {wanted: self._download(wanted) for wanted in files if wanted not in found}
        faults: Counter[Wanted] = Counter()
        while waiting:
            if all(map(self._has_server, waiting.values())):
                Transfer(self.mirrors, self.connections).run(list(waiting.values()))
            for wanted, download in list(waiting.items()):
                if download.done and not (fault := wanted.fault(download.partial)):
                    found[wanted] = download.partial.replace(self._place(wanted))
                elif download.done:
                    faults[wanted] += 1
                    self._discard(download, str(fault), faults[wanted])
                if wanted in found or not self._has_server(download):
                    del waiting[wanted]
                    if wanted not in found and not wanted.optional:
                        raise self._failure(wanted, download)
        return found

    def _has_server(self, download: Download) -> bool:
        return any(server not in download.refusals for server in self.mirrors.servers)

    def _place(self, wanted: Wanted) -> Path:
        return self.folder / wanted.slug / wanted.file

    def _on_disk(self, wanted: Wanted) -> Path | None:
        if not is_safe(wanted.name):
            cause = f"the name '{wanted.name}' is not a plain path"
            raise InputError(wanted.slug, cause, "Check the mirror")
        places = [self._place(wanted), *self.copies(wanted.slug, wanted.file)]
        return next((path for path in places if not wanted.fault(path)), None)

    def _download(self, wanted: Wanted) -> Download:
        address = f"{wanted.slug}/{wanted.name}{'/' if wanted.page else ''}"
        partial = Path(f"{self._place(wanted)}.partial")
        refusals = dict(self.mirrors.unreachable)
        return Download(address, partial, refusals, wanted.large, wanted.optional)

    def _discard(self, download: Download, fault: str, count: int) -> None:
        """A server gets a second try from the start: what was resumed may have been at fault."""
        download.partial.unlink(missing_ok=True)
        download.done = False
        if count % 2 == 0:
            download.refusals[download.server] = UnavailableError(fault)

    def _failure(self, wanted: Wanted, download: Download) -> InputError:
        copies = self.copies(wanted.slug, wanted.file)
        reasons = [f"{path}: {wanted.fault(path)}" for path in copies if path.is_file()]
        reasons = reasons or [f"{folder}: no such file" for folder in self.mirrors.folders]
        reasons += [f"{server}: {error}" for server, error in download.refusals.items()]
        untrusted = any(isinstance(error, UntrustedError) for error in download.refusals.values())
        cause = f"no mirror could give it ({'; '.join(reasons)})"
        remedy = _FOR_A_CERTIFICATE if untrusted else _REMEDY
        return InputError(f"{wanted.slug}/{wanted.name}", cause, remedy)

    def checksums(self, slug: str, prefix: str, large: bool = False) -> dict[str, str]:
        """A database's SHA256SUMS.txt, which must list a path that starts with `prefix`."""

        def read(path: Path) -> dict[str, str]:
            return parse_checksums(path.read_text("utf-8", "replace"))

        def check(path: Path) -> str | None:
            return None if any(n.startswith(prefix) for n in read(path)) else f"it lacks {prefix}"

        return read(self.fetch(Wanted(slug, "SHA256SUMS.txt", check, large)))
