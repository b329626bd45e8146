"""A target's last step: the hashes of its artefacts, and an account of refused recordings."""

from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.core.manifest import manifest_text
from tdsflow.errors import InputError
from tdsflow.records.record import read_records, refusals


def run(
    folder: Path, name: str, artefacts: list[str], of_nights: list[str], cohorts: list[str]
) -> None:
    """Write the manifest, or fail if a recording was refused, now that all else has been made."""
    records = [record for cohort in cohorts for record in read_records(folder.parent / cohort)]
    if failed := [record for record in records if record.failed]:
        cause = f"its results and report are complete, but without:{refusals(failed)}"
        raise InputError(folder, cause, "\nCorrect or remove those rows, and run again")
    paths = [folder / artefact for artefact in artefacts]
    for record in read_records(folder):  # the paper's coma patient has only some of the artefacts
        own = (folder / "recordings" / record.id / artefact for artefact in of_nights)
        paths += filter(Path.exists, own)
    write_text(manifest_text(paths, folder.parent), folder / name)
