"""WFDB annotation files in the MIT format, after annot(5) of the WFDB Applications Guide.

The wfdb package drops every comment at sample 0, where the first condition of a protocol often
stands, and is slow to import. It serves as an oracle in the tests instead.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import readable, reading
from tdsflow.errors import InputError
from tdsflow.recordings.recording import checked_rate
from tdsflow.recordings.wfdb_header import REMEDY, frame_rate
from tdsflow.text.decoding import decode_label

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'  # by code; a space is none
_COMMENT = 22
_SKIP, _AUX = 59, 63  # the codes between them set fields that we do not need
_RESOLUTION = re.compile(r"## time resolution: *(\d+\.?\d*(?:[eE][-+]?\d+)?)")
_DEFINITION = re.compile(r"(\d+) (\S+)")


@dataclass(frozen=True)
class WfdbAnnotations:
    """The annotations of a file, in its order. A note is "" where there is none."""

    rate: float
    samples: Array
    symbols: list[str]
    notes: list[str]

    @property
    def times(self) -> Array:
        """Seconds from the start of the record."""
        return self.samples / self.rate


@dataclass
class _Annotation:
    sample: int
    code: int
    note: str = ""


def read_wfdb_annotations(path: Path) -> WfdbAnnotations:
    """Read a file of any annotator. Its rate is its own, or else that of the header beside it."""
    with reading(path):
        found = list(_annotations(readable(path).read_bytes(), path))
    rate = None
    symbols = {code: symbol for code, symbol in enumerate(_SYMBOLS) if symbol != " "}
    in_definitions = False
    kept = []
    for annotation in found:
        note = annotation.note
        if annotation.code == _COMMENT and annotation.sample == 0 and note.startswith("## "):
            in_definitions = note.startswith("## annotation type definitions")
            if stated := _RESOLUTION.match(note):
                rate = float(stated[1])
        elif in_definitions and (defined := _DEFINITION.match(note)):
            symbols[int(defined[1])] = defined[2]
        elif annotation.code:
            kept.append(annotation)
    return WfdbAnnotations(
        rate=checked_rate(_header_rate(path) if rate is None else rate, path),
        samples=np.array([annotation.sample for annotation in kept], dtype=np.int64),
        symbols=[symbols.get(annotation.code, f"[{annotation.code}]") for annotation in kept],
        notes=[annotation.note for annotation in kept],
    )


def _header_rate(path: Path) -> float:
    header = path.with_suffix(".hea")
    if not header.exists():
        remedy = f"Put its .hea file, {header.name}, beside it"
        raise InputError(path, "it does not state its sampling rate", remedy)
    with reading(header):
        return frame_rate(header)


def _annotations(content: bytes, path: Path) -> Iterator[_Annotation]:
    """A word of 16 bits holds a code and the samples since the last annotation, or a length."""
    words = np.frombuffer(content, "<u2", len(content) // 2).tolist()
    last = _Annotation(0, 0)
    sample = place = 0
    while place < len(words) and words[place]:
        code, number = divmod(words[place], 1024)
        place += 1
        if code == _SKIP and place + 2 <= len(words):
            skipped = words[place] << 16 | words[place + 1]
            sample += skipped - 2**32 * (skipped >= 2**31)
            place += 2
        elif code == _AUX:
            note = content[2 * place : 2 * place + number].partition(b"\0")[0]
            last.note = decode_label(note).strip()
            place += (number + 1) // 2
        elif code < _SKIP:
            yield last
            sample += number
            last = _Annotation(sample, code)
    if place >= len(words) or any(words[place:]):
        raise InputError(path, "it is not valid WFDB annotations, or is cut short", REMEDY)
    yield last
