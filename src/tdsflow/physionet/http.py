"""One request to one server, and what its failure means."""

import re
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests

from tdsflow.version import __version__

_LARGEST = 2**31  # bytes; an hour of I-CARE at 2048 Hz has 310 million
_TIMEOUT = (10, 60)  # s to connect, and between bytes
_HEADERS = {"Accept-Encoding": "identity", "User-Agent": f"tdsflow/{__version__}"}


class UnavailableError(Exception):
    """This server cannot give the file. Another may."""


class UntrustedError(UnavailableError):
    """The server's certificate fails the check."""


class TransientError(UnavailableError):
    """The server may do better later, and asks for `wait` seconds."""

    def __init__(self, text: str, wait: float = 0) -> None:
        super().__init__(text)
        self.wait = wait


@contextmanager
def _worded() -> Iterator[None]:
    try:
        yield
    except requests.TooManyRedirects as error:
        raise UnavailableError("it redirects without end") from error
    except requests.RequestException as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, ssl.SSLCertVerificationError):
            cause = cause.__cause__ or cause.__context__
        if isinstance(cause, ssl.SSLCertVerificationError):
            text = f"its certificate is not trusted: {cause.verify_message}"
            raise UntrustedError(text) from error
        what = "the proxy" if isinstance(error, requests.exceptions.ProxyError) else "it"
        raise TransientError(f"no connection to {what} ({type(error).__name__})") from error


def greet(server: str, seconds: float) -> None:
    """Return if the server gives any answer at all."""
    with _worded():
        requests.head(f"{server.rstrip('/')}/", headers=_HEADERS, timeout=seconds)


@contextmanager
def _get(url: str, span: str | None) -> Iterator[requests.Response]:
    headers = _HEADERS | ({"Range": f"bytes={span}"} if span else {})
    with _worded(), requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT) as response:
        status = response.status_code
        if status in (408, 429) or status >= 500:
            raise TransientError(f"HTTP {status}", retry_after(response.headers))
        if status not in (200, 206, 416):
            raise UnavailableError(f"HTTP {status}")
        yield response


def retry_after(headers: Mapping[str, str]) -> float:
    """The seconds that a server asks for. A date is set against its own clock, if it gives that."""

    def moment(name: str) -> datetime:
        given = parsedate_to_datetime(headers.get(name, ""))
        return given if given.tzinfo else given.replace(tzinfo=UTC)

    now = datetime.now(UTC)
    with suppress(ValueError):
        now = moment("Date")
    with suppress(ValueError):
        return max(0, (moment("Retry-After") - now).total_seconds())
    text = headers.get("Retry-After", "").strip()
    return float(text) if text.isdecimal() else 0


def _size(response: requests.Response) -> int | None:
    """Of the whole file."""
    if whole := re.search(r"/(\d+)$", response.headers.get("Content-Range", "")):
        size = int(whole[1])
    elif response.status_code == 200 and response.headers.get("Content-Length", "").isdecimal():
        size = int(response.headers["Content-Length"])
    else:
        return None
    if size > _LARGEST:
        raise UnavailableError(f"it offers over {_LARGEST:,} bytes")
    return size


def size_of(url: str) -> int:
    """In bytes, or 0 if the server does not say."""
    with _get(url, "0-0") as response:
        return _size(response) or 0


def _starts_at(response: requests.Response, byte: int) -> bool:
    span = response.headers.get("Content-Range", "")
    return response.status_code == 206 and span.startswith(f"bytes {byte}-")


def complete_piece(url: str, piece: Path, span: range, received: Callable[[int], None]) -> None:
    """Add to `piece` what it lacks of the bytes `span`, unless the server gives no ranges."""
    have = piece.stat().st_size
    with _get(url, f"{span.start + have}-{span.stop - 1}") as response:
        if _starts_at(response, span.start + have):
            _receive(response, piece, len(span), received)


def complete_file(url: str, partial: Path, received: Callable[[int], None]) -> None:
    """Resume where `partial` ends, or start again if the server cannot."""
    have = partial.stat().st_size
    with _get(url, f"{have}-" if have else None) as response:
        if response.status_code == 416 and _size(response) == have:
            return
        if not _starts_at(response, have):
            partial.write_bytes(b"")
            received(-have)
            if response.status_code != 200:
                raise TransientError("it cannot resume where the partial file ends")
        _receive(response, partial, _size(response), received)


def _receive(
    response: requests.Response, path: Path, size: int | None, received: Callable[[int], None]
) -> None:
    """Append the body, until the file has `size` bytes."""
    with path.open("ab") as file:
        for chunk in response.iter_content(2**14):
            received(file.write(chunk if size is None else chunk[: size - file.tell()]))
            if file.tell() == size:
                return
            if file.tell() > _LARGEST:
                raise UnavailableError(f"it sends over {_LARGEST:,} bytes")
    if size:
        raise TransientError("the body was cut short")
