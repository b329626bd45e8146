"""The header of an EDF or BDF file, with the repairs that clinical exports need.

The general readers cannot be used here: they refuse a file for one bad channel that nobody asked
for, take a decimal comma as a reason to return unscaled values, or join the pieces of an EDF+D
file. They serve as oracles in the tests instead.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from tdsflow.core.limits import MAX_CHANNELS, check_limit
from tdsflow.errors import InputError
from tdsflow.text.decoding import decode_label

_SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # widths in bytes, in the standard's order
_REMEDY = "Export the recording again"


@dataclass(frozen=True)
class Signal:
    """One signal's place in a data record, and its calibration."""

    label: str
    unit: str
    first_byte: int
    samples: int
    gain: float  # NaN if the ranges are unusable
    offset: float

    @property
    def is_annotations(self) -> bool:
        """Whether it holds text in place of samples."""
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    """The layout of a file. The patient field is never kept."""

    path: Path
    signals: list[Signal]
    sample_bytes: int
    data_start: int
    record_bytes: int
    n_records: int
    record_seconds: float
    discontinuous: bool
    start: datetime | None
    simulated: bool
    repairs: list[str]


def is_edf(path: Path) -> bool:
    """Whether the first bytes, or else the name, say EDF or BDF."""
    with path.open("rb") as file:
        head = file.read(256)
    looks = head.startswith(b"0       ") and len(head) == 256 and b"\n" not in head
    named = path.suffix.lower() in (".edf", ".bdf", ".rec")
    return looks or named or head.startswith(b"\xffBIOSEMI")


def read_header(path: Path) -> Header:
    """Parse a header, trusting the size of the file over what the header claims."""
    repairs: list[str] = []
    with path.open("rb") as file:
        main = file.read(256)
        count = _number(main[252:256], repairs)
        if len(main) < 256 or not count >= 1 or not count.is_integer():
            raise InputError(path, "it does not start with an EDF or BDF header", _REMEDY)
        check_limit(path, "signals", count, MAX_CHANNELS, _REMEDY)
        block = file.read(256 * int(count))
    if len(block) < 256 * count:
        raise InputError(path, f"it ends inside the header of its {count:g} signals", _REMEDY)

    sample_bytes = 3 if main[0] == 0xFF else 2
    signals = _signals(path, block, sample_bytes, repairs)
    data_start = 256 + len(block)
    if _number(main[184:192], repairs) != data_start:
        repairs.append(f"the header misstates its own size, which is {data_start} bytes")
    record_bytes = sum(signal.samples for signal in signals) * sample_bytes
    n_records, rest = divmod(path.stat().st_size - data_start, max(record_bytes, 1))
    if n_records == 0 or record_bytes == 0:
        raise InputError(path, "it has no data records (not one whole record)", _REMEDY)
    claimed = _number(main[236:244], repairs)
    if claimed != n_records or rest:
        repairs.append(
            f"the header gives {claimed:.0f} records, but the file holds {n_records}"
            f"{' and part of another' if rest else ''}; the whole records were read"
        )
    return Header(
        path=path,
        signals=signals,
        sample_bytes=sample_bytes,
        data_start=data_start,
        record_bytes=record_bytes,
        n_records=n_records,
        record_seconds=_number(main[244:252], repairs),
        discontinuous=main[195:197].upper() == b"+D",
        start=_start(main),
        simulated=b"simulated" in main[8:168].lower(),
        repairs=list(dict.fromkeys(repairs)),
    )


def _signals(path: Path, block: bytes, sample_bytes: int, repairs: list[str]) -> list[Signal]:
    count = len(block) // 256
    position = 0
    columns = []
    for width in _SIGNAL_FIELDS:
        columns.append([block[position + i * width :][:width] for i in range(count)])
        position += width * count
    signals = []
    first_byte = 0
    for label, _, unit, *ranges, _, samples_field, _ in zip(*columns, strict=True):
        samples = _number(samples_field, repairs)
        if not (samples >= 0 and samples.is_integer()):
            cause = f"channel '{decode_label(label)}' has no valid number of samples per record"
            raise InputError(path, cause, _REMEDY)
        low, high, stored_low, stored_high = (_number(field, repairs) for field in ranges)
        gain = (high - low) / (stored_high - stored_low) if stored_high != stored_low else math.nan
        if not 1e-30 < abs(gain) < 1e30:
            gain = math.nan
        offset = low - gain * stored_low
        signals.append(
            Signal(decode_label(label), decode_label(unit), first_byte, int(samples), gain, offset)
        )
        first_byte += int(samples) * sample_bytes
    return signals


def _number(field: bytes, repairs: list[str]) -> float:
    """A numeric field, or NaN for the caller to judge: it may belong to an unused channel."""
    text = field.strip(b" \0").decode("latin-1")
    if not re.fullmatch(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?", text):
        return math.nan
    if "," in text:
        repairs.append("decimal commas in the header were read as points")
    return float(text.replace(",", "."))


def _start(main: bytes) -> datetime | None:
    parts = re.findall(rb"\d+", main[168:176]) + re.findall(rb"\d+", main[176:184])
    try:
        day, month, year, hour, minute, second = map(int, parts)
        return datetime(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except ValueError:
        return None
