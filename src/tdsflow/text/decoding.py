"""Decoding: the one place where the bytes of users' files become text."""

import codecs
import gzip
import io
import itertools
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from tdsflow.core.files import PathLike, readable
from tdsflow.core.limits import MAX_DOCUMENT_BYTES, MAX_LINE_CHARACTERS, check_limit
from tdsflow.errors import InputError

_BLOCK = 2**16  # bytes or characters read at a time; less than the longest line allowed
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a")) | dict.fromkeys(
    map(ord, "\u00a0\u202f\u2009"), " "
)


def decode_label(raw: bytes) -> str:
    """A header field as printable text: UTF-8 if it is valid as that, or else Latin-1."""
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    return "".join(c if c.isprintable() else " " for c in text).strip()


@contextmanager
def _unpacked(path: Path) -> Iterator[BinaryIO]:
    """The bytes of a file, or those inside it if it is a .gz file."""
    with path.open("rb") as file:
        if path.suffix.lower() != ".gz" or not file.peek(2).startswith(b"\x1f\x8b"):
            yield file
            return
        try:
            with gzip.open(file) as inner:
                yield cast(BinaryIO, inner)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            cause = "its compressed data are damaged or cut short"
            raise InputError(path, cause, "Copy or export it again") from error


def encoding_of(path: Path) -> str:
    """The encoding that a file marks or shows. Anything else is taken as Western European."""
    with _unpacked(path) as file:
        head = file.read(4096)
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for nulls, others, name in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[nulls::2].count(0) > len(head) / 4 and 0 not in head[others::2]:
            return name
    if 0 in head:
        remedy = "Give a text table, an xlsx workbook, or an EDF, BDF, WFDB or MATLAB file"
        raise InputError(path, "it is binary, in a format that tdsflow does not read here", remedy)
    return next((name for name in ("utf-8", "cp1252") if _decodes(path, name)), "latin-1")


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with _unpacked(path) as file:
            while block := file.read(_BLOCK):
                decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def read_lines(path: Path, repairs: list[str]) -> Iterator[str]:
    """The lines of a text file, without line ends or invisible characters."""
    return itertools.chain.from_iterable(text.split("\n") for text in read_pieces(path, repairs))


def read_pieces(path: Path, repairs: list[str]) -> Iterator[str]:
    """The same lines, many at a time, with a newline between two of them."""
    encoding = encoding_of(path)
    if encoding in ("cp1252", "latin-1"):
        repairs.append(f"it is not UTF-8 and was read as {encoding}; check accented labels")
    try:
        with _unpacked(path) as raw, io.TextIOWrapper(raw, encoding) as file:
            while text := file.read(_BLOCK):
                text = (text + file.readline(MAX_LINE_CHARACTERS + 1)).removesuffix("\n")
                if len(text.rpartition("\n")[2]) > MAX_LINE_CHARACTERS:
                    cause = f"a line is longer than {MAX_LINE_CHARACTERS:,} characters"
                    raise InputError(path, cause, "Write one sample or epoch on each line")
                if not text.isascii() or "\x1a" in text:
                    text = "\n".join(map(_visible, text.split("\n")))
                yield text
    except UnicodeError as error:
        raise InputError(path, f"it is not valid {encoding}", "Save it as UTF-8") from error


def _visible(line: str) -> str:
    if line.isascii() and "\x1a" not in line:
        return line
    return unicodedata.normalize("NFC", line.translate(_INVISIBLE))


def document(path: PathLike) -> Path:
    """The path of a readable file that is small enough to parse in one piece."""
    path = readable(path)
    check_limit(path, "bytes", path.stat().st_size, MAX_DOCUMENT_BYTES, "Check that it is meant")
    return path
