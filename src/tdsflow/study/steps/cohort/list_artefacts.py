"""A target's last step: the hashes of its artefacts, and an account of refused recordings."""

from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.core.manifest import manifest_text
from tdsflow.errors import InputError
from tdsflow.study.analysed import rows_of


def run(
    folder: Path, name: str, artefacts: list[str], of_nights: list[str], cohorts: list[str]
) -> None:
    """Write the manifest, or fail if a recording was refused, now that all else has been made."""
    refused = [
        f"\n  {row['id']}: {row['refused']}"
        for cohort in cohorts
        for row in rows_of(folder.parent / cohort)
        if row["refused"] and not row.get("beats_alone") and not row.get("excluded")
    ]
    if refused:
        cause = f"its results and report are complete, but without:{''.join(refused).rstrip('.')}"
        raise InputError(folder, cause, "\nCorrect or remove those rows, and run again")
    paths = [folder / artefact for artefact in artefacts]
    for row in rows_of(folder):  # the paper's coma patient has only some of the artefacts
        own = (folder / "recordings" / row["id"] / artefact for artefact in of_nights)
        paths += filter(Path.exists, own)
    write_text(manifest_text(paths, folder.parent), folder / name)
