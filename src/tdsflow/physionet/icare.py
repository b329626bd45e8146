"""I-CARE: finding a patient's segments, and joining them into one recording."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tdsflow.arrays import Array
from tdsflow.errors import InputError, warn
from tdsflow.limits import check_span
from tdsflow.physionet.database import Check, Database, matches
from tdsflow.recordings.model import Channel, Recording
from tdsflow.recordings.wfdb_record import read_wfdb, read_wfdb_header

SLUG = "i-care/2.1"
CREDIT = (
    "Amorim et al., I-CARE: International Cardiac Arrest REsearch consortium Database 2.1, "
    "doi:10.13026/m33r-bj81. Its licence is reported as CC BY-NC-SA 4.0; check it at the source."
)
_MAT_PREAMBLE = 24  # bytes before the samples


def eeg_records(text: str, patient: str) -> list[str]:
    """A patient's EEG records in any listing (RECORDS, an index page, checksums), by time."""
    pattern = rf"(?:^|[\s\"'>]|training/{patient}/)({patient}_(\d{{3}})_(\d{{3}})_EEG)\b"
    found = {(int(hour), int(part), name) for name, part, hour in re.findall(pattern, text, re.M)}
    return [name for _, _, name in sorted(found)]


def first_hours(records: list[str], hours: int) -> list[str]:
    """The segments of the first hours that were recorded, however long after the arrest."""
    recorded = sorted({name.split("_")[2] for name in records})[:hours]
    return [name for name in records if name.split("_")[2] in recorded]


def start_seconds(comments: Iterable[str], source: object) -> int:
    """A segment's start in seconds after the arrest. Its hours are unpadded and pass 24."""
    for comment in comments:
        if clock := re.fullmatch(r"\s*Start time:\s*(\d+):(\d\d):(\d\d)\s*", comment):
            return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    raise InputError(source, "it has no comment 'Start time'", "Delete it and download it again")


def fetch_patient(database: Database, patient: str, hours: int) -> list[Path]:
    """Headers and signal files of a patient's first recorded hours."""
    folder = f"training/{patient}"
    digests: dict[str, str] = {}
    records = _listed(database, folder, patient)
    if not records:  # the last resort, since this list is some 20 MB
        digests = database.checksums(f"{folder}/")
        records = eeg_records("\n".join(digests), patient)

    def check(name: str, otherwise: Check) -> Check:
        return matches(digests[name]) if name in digests else otherwise

    files = []
    for record in first_hours(records, hours):
        hea, mat = f"{folder}/{record}.hea", f"{folder}/{record}.mat"
        header = database.fetch(hea, check(hea, partial(_header_fault, record)))
        files += [header, database.fetch(mat, check(mat, partial(_signal_fault, header)))]
    if not files:
        raise InputError(f"{SLUG}/{folder}", "no EEG record is listed", "Check the mirror")
    return files


def _listed(database: Database, folder: str, patient: str) -> list[str]:
    """From a local folder, the patient's RECORDS, or the index page: whichever is there."""
    for copy in database.copies(folder):
        if records := eeg_records("\n".join(path.name for path in copy.glob("*.hea")), patient):
            return records

    def read(path: Path) -> list[str]:
        return eeg_records(path.read_text("utf-8", "replace"), patient)

    def check(path: Path) -> str | None:
        return None if read(path) else "it lists no EEG record"

    index = database.store / SLUG / folder / "index.html"
    if index.is_file() and read(index):
        return read(index)
    for name, page in ((f"{folder}/RECORDS", False), (folder, True)):
        try:
            return read(database.fetch(name, check, page=page))
        except InputError:
            continue  # neither is sure to exist; the caller's last resort reports the failure
    return []


def _signal_lines(header: Path) -> tuple[list[str], list[list[str]]]:
    lines = header.read_text("utf-8", "replace").splitlines()
    rows = [line.split() for line in lines if line.strip() and not line.startswith("#")]
    return (rows[0], rows[1:]) if rows else ([], [])


def _header_fault(record: str, path: Path) -> str | None:
    first, signals = _signal_lines(path)
    if len(first) < 4 or first[:2] != [record, str(len(signals))] or not first[3].isdecimal():
        return "it is not that record's whole header"
    if any(len(row) < 9 or row[0] != f"{record}.mat" for row in signals):
        return "it points to other files"
    return None if b"Start time:" in path.read_bytes() else "it has no start time"


def _signal_fault(header: Path, path: Path) -> str | None:
    """Each signal's 16-bit sum stands in the header."""
    first, signals = _signal_lines(header)
    if path.stat().st_size != _MAT_PREAMBLE + 2 * len(signals) * int(first[3]):
        return "its size does not match its header"
    sums = np.zeros(len(signals), np.int64)
    with path.open("rb") as file:
        file.seek(_MAT_PREAMBLE)
        while block := file.read(2 * len(signals) * 2**16):
            sums += np.frombuffer(block, "<i2").reshape(-1, len(signals)).sum(0, np.int64)
    stated = [int(row[6]) % 2**16 if re.fullmatch(r"-?\d+", row[6]) else -1 for row in signals]
    return None if (sums % 2**16).tolist() == stated else "its checksums do not match its header"


@dataclass(frozen=True)
class _Segment:
    start: float
    recording: Recording


def read_patient(folder: Path) -> Recording:
    """The segments in a folder at their true times, with NaN between, matched by channel name."""
    segments = []
    for path in sorted(folder.glob("*_EEG.hea")):
        segments.append(
            _Segment(start_seconds(read_wfdb_header(path).comments, path), read_wfdb(path))
        )
    if not segments:
        raise InputError(
            folder, "it holds no I-CARE segments (*_EEG.hea)", "Give a patient's folder"
        )
    segments.sort(key=lambda segment: segment.start)
    origin = segments[0].start
    span = max(s.start + s.recording.duration for s in segments) - origin
    check_span(folder, span, sum(s.recording.duration for s in segments))
    rates = {channel.rate for s in segments for channel in s.recording.channels}
    rate = max(rates)
    repairs = [repair for s in segments for repair in s.recording.repairs]
    if len(rates) > 1:
        repairs.append(f"segments differ in rate, and the slower were interpolated to {rate:g} Hz")

    channels = []
    for label in {n.casefold(): n for s in segments for n in s.recording.labels}.values():
        found = [(s.start - origin, s.recording.find(label)) for s in segments]
        pieces = [(round(start * rate), _at_rate(c, rate)) for start, c in found if c]
        channels.append(Channel(label, rate, round(span * rate), partial(_load, pieces)))
    return Recording(
        str(folder),
        tuple(channels),
        tuple(file for s in segments for file in s.recording.files),
        tuple(warn(folder, repair) for repair in repairs),
        any(s.recording.simulated for s in segments),
    )


def _at_rate(channel: Channel, rate: float) -> Channel:
    if channel.rate == rate:
        return channel

    def load(start: int, stop: int) -> Array:
        places = np.arange(start, stop) * channel.rate / rate
        first = int(places[0])
        values = channel.read(first, int(places[-1]) + 2)
        return np.asarray(np.interp(places - first, np.arange(len(values)), values))

    return Channel(channel.label, rate, round(channel.duration * rate), load)


def _load(pieces: list[tuple[int, Channel]], start: int, stop: int) -> Array:
    values = np.full(stop - start, np.nan)
    for first, channel in pieces:
        a, b = max(start, first), min(stop, first + channel.n_samples)
        if a < b:
            values[a - start : b - start] = channel.read(a - first, b - first)
    return values
