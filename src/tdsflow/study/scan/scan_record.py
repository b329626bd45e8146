"""What earlier scans wrote, by which a later one tells the user's edits from its own work."""

from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.core.schema import Closed
from tdsflow.errors import InputError

RECORD = Path("config/scanned.json")


class ScanRecord(Closed):
    """The cells and the montages as they were proposed."""

    rows: dict[str, dict[str, str]] = {}
    """By the path of the recording, or of the beats if they are all."""
    montages: dict[str, str] = {}
    """The text, by the path."""


def read_record() -> ScanRecord:
    """Empty before the first scan."""
    try:
        return ScanRecord.model_validate_json(RECORD.read_bytes() if RECORD.exists() else "{}")
    except ValueError as error:
        remedy = "Restore it, or remove it; rows that you deleted will then come back"
        raise InputError(RECORD, "it is not as scan wrote it", remedy) from error


def write_record(record: ScanRecord) -> None:
    """Keep it for the next scan."""
    write_text(record.model_dump_json(indent=1) + "\n", RECORD)
