"""I-CARE: which files make up a patient's first hours, and how to tell that they are whole."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdsflow.errors import InputError
from tdsflow.physionet.database import Check, Store, Wanted, matches

SLUG = "i-care/2.1"
_MAT_PREAMBLE = 24  # bytes before the samples


class Patient(NamedTuple):
    """The headers, which have been fetched, and the signal files, which have not."""

    files: list[Wanted]
    doubt: str  # if these may not be the hours that were asked for


def eeg_records(text: str, patient: str) -> list[str]:
    """A patient's EEG records in any listing (RECORDS, an index page, checksums), by time."""
    pattern = rf"(?:^|[\s\"'>]|training/{patient}/)({patient}_(\d{{3}})_(\d{{3}})_EEG)\b"
    found = {(int(hour), int(part), name) for name, part, hour in re.findall(pattern, text, re.M)}
    return [name for _, _, name in sorted(found)]


def first_hours(records: list[str], hours: int) -> list[str]:
    """The segments of the first hours that were recorded, however long after the arrest."""
    recorded = sorted({name.split("_")[2] for name in records})[:hours]
    return [name for name in records if name.split("_")[2] in recorded]


def patient_files(store: Store, patient: str, hours: int) -> Patient:
    """Those of a patient's first recorded hours, by the database's own list if it can be had."""
    folder, doubt = f"training/{patient}", ""
    digests: dict[str, str] = {}
    try:
        records, digests = _listed(store, folder, patient)
    except InputError:
        local = [path.name for copy in store.copies(SLUG, folder) for path in copy.glob("*.hea")]
        if not (records := eeg_records("\n".join(local), patient)):
            raise
        used = dict.fromkeys(int(name.split("_")[2]) for name in first_hours(records, hours))
        doubt = (
            f"I-CARE's list of records was out of reach, so the hours in the local folder were "
            f"taken ({', '.join(map(str, used))}), which may not be the first {hours} recorded. "
            f"To be sure, put the database's SHA256SUMS.txt at the top of that copy"
        )

    def wanted(name: str, otherwise: Check) -> Wanted:
        path = f"{folder}/{name}"
        check = matches(digests[path]) if path in digests else otherwise
        return Wanted(SLUG, path, check, large=name.endswith(".mat"))

    chosen = first_hours(records, hours)
    if not chosen:
        raise InputError(f"{SLUG}/{folder}", "no EEG record is listed", "Check the mirror")
    headers = {name: wanted(f"{name}.hea", partial(_header_fault, name)) for name in chosen}
    paths = store.fetch_all(list(headers.values()))
    files = []
    for name, header in headers.items():
        files += [header, wanted(f"{name}.mat", partial(_signal_fault, paths[header]))]
    return Patient(files, doubt)


def _listed(store: Store, folder: str, patient: str) -> tuple[list[str], dict[str, str]]:
    """The patient's EEG records, and their SHA-256 if the list has those.

    Neither RECORDS nor the index page is sure to exist, and the checksums are some 20 MB.
    """

    def read(path: Path) -> list[str]:
        return eeg_records(path.read_text("utf-8", "replace"), patient)

    def check(path: Path) -> str | None:
        return None if read(path) else "it lists no EEG record"

    def first_of(own: Store) -> tuple[list[str], dict[str, str]]:
        for name, page in ((f"{folder}/RECORDS", False), (folder, True)):
            with suppress(InputError):
                return read(own.fetch(Wanted(SLUG, name, check, page=page))), {}
        digests = own.checksums(SLUG, f"{folder}/", large=True)
        return eeg_records("\n".join(digests), patient), digests

    with suppress(InputError):
        return first_of(store.offline())
    return first_of(store)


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
