"""The header of a WFDB record, after header(5) of the WFDB Applications Guide.

The wfdb package matches lines loosely: what it does not expect, such as an exponent in a gain or a
rate, slides into the next field with no error. It serves as an oracle in the tests instead.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile
from pathlib import Path

from tdsflow.core.limits import MAX_CHANNELS, check_limit
from tdsflow.errors import InputError
from tdsflow.text.decoding import decode_label, document

REMEDY = "Download or export the record again"
_REAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_WHOLE = r"[0-9]{1,15}"
_RECORD = re.compile(
    rf"[^\s/]+(?P<segments>/[0-9]+)? (?P<signals>{_WHOLE})"
    rf"(?: (?P<rate>{_REAL})(?:/{_REAL})?(?:\({_REAL}\))?"  # the counter's rate is not a signal's
    rf"(?: (?P<frames>{_WHOLE})(?: (?P<clock>.*))?)?)?"
)
_FORMAT = re.compile(rf"({_WHOLE})(?:x({_WHOLE}))?(?::({_WHOLE}))?(?:\+({_WHOLE}))?")
_GAIN = re.compile(rf"({_REAL})(?:\(({_REAL})\))?(?:/(\S*))?")
_CLOCK = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?(?:\.\d*)?) (\d\d?)/(\d\d?)/(\d{4})")
_DEFAULT_RATE = 250.0
_DEFAULT_GAIN = 200.0
_NUMBERS_AFTER_GAIN = 5  # resolution, ADC zero, initial value, checksum and block size


@dataclass(frozen=True)
class Signal:
    """One signal's file and layout. A physical value is (stored - baseline) / gain."""

    file: str
    format: int
    per_frame: int
    skew: int  # frames that precede its first sample
    byte_offset: int
    gain: float
    baseline: float
    unit: str
    initial: float
    label: str

    @property
    def is_null(self) -> bool:
        """Whether it is a placeholder with no samples."""
        return self.file == "~" or self.format == 0


@dataclass(frozen=True)
class Header:
    """A record of one segment."""

    path: Path
    rate: float  # of frames
    frames: int  # 0 if the files must tell
    start: datetime | None
    signals: list[Signal]
    comments: list[str]


def frame_rate(path: Path) -> float:
    """The rate of any record, also of one with several segments or with no signals."""
    return float(_parts(path)[0]["rate"] or _DEFAULT_RATE)


def record_seconds(path: Path) -> float | None:
    """The length of the record, if its header states one."""
    return int(_parts(path)[0]["frames"] or 0) / frame_rate(path) or None


def _parts(path: Path) -> tuple[re.Match[str], list[str], list[str]]:
    """The record line, the lines after it, and the comments."""
    content = document(path).read_bytes().splitlines()
    lines = [" ".join(decode_label(line).split()) for line in content]
    comments = [line.strip("# ") for line in lines if line.startswith("#")]
    first, *rest = [line for line in lines if line and not line.startswith("#")] or [""]
    record = _RECORD.fullmatch(first)
    if not record:
        raise InputError(path, "it does not start with a valid WFDB record line", REMEDY)
    return record, rest, comments


def parse_header(path: Path) -> Header:
    """Refuse any line that does not follow the standard to its end."""
    record, rest, comments = _parts(path)
    if record["segments"]:
        raise InputError(path, "it is a multi-segment record", "Give one of its segments")
    count = int(record["signals"])
    check_limit(path, "signals", count, MAX_CHANNELS, REMEDY)
    if not count or len(rest) != count:
        raise InputError(path, f"it does not describe the {count} signals it claims", REMEDY)
    return Header(
        path=path,
        rate=float(record["rate"] or _DEFAULT_RATE),
        frames=int(record["frames"] or 0),
        start=_start(record["clock"] or ""),
        signals=[_signal(line, number, path) for number, line in enumerate(rest, 1)],
        comments=comments,
    )


def _signal(line: str, number: int, path: Path) -> Signal:
    invalid = InputError(path, f"its signal {number} is not valid WFDB ('{line:.80}')", REMEDY)
    file, *fields = line.split()
    layout = _FORMAT.fullmatch(fields.pop(0)) if fields else None
    if not layout or Path(file).name != file:
        raise invalid
    calibration = _GAIN.fullmatch(fields.pop(0) if fields else "0")
    if not calibration:
        raise invalid
    numbers = [float(field) for field in takewhile(_is_real, fields[:_NUMBERS_AFTER_GAIN])]
    label = fields[len(numbers) :]
    if len(numbers) < _NUMBERS_AFTER_GAIN and sum(map(_is_real, label)) > 1:
        raise invalid  # numbers after a stray word, as when a unit holds a space
    zero = numbers[1] if len(numbers) > 1 else 0.0
    gain = float(calibration[1]) or _DEFAULT_GAIN
    baseline = float(calibration[2] or zero)
    if not (1e-30 < abs(gain) < 1e30 and math.isfinite(baseline)):
        raise invalid
    return Signal(
        file=file,
        format=int(layout[1]),
        per_frame=int(layout[2] or 0) or 1,
        skew=int(layout[3] or 0),
        byte_offset=int(layout[4] or 0),
        gain=gain,
        baseline=baseline,
        unit=calibration[3] or "mV",
        initial=numbers[2] if len(numbers) > 2 else zero,
        label=" ".join(label),
    )


def _is_real(field: str) -> bool:
    return bool(re.fullmatch(_REAL, field))


def _start(text: str) -> datetime | None:
    """None without both a time and a valid date; 0/0/0000 is how a writer says it has none."""
    if not (clock := _CLOCK.match(text)):
        return None
    hour, minute, second, day, month, year = clock.groups("0")
    try:
        whole_minute = datetime(int(year), int(month), int(day), int(hour), int(minute))
        return whole_minute + timedelta(seconds=float(second))
    except (ValueError, OverflowError):
        return None
