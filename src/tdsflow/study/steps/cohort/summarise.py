"""What became of each recording of a cohort, its quality and sleep, and all links in one table."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import write_csv, write_text
from tdsflow.errors import InputError, already_warned
from tdsflow.records.facts import (
    Row,
    check_usable,
    facts_of_files,
    of_night,
    verdict,
)
from tdsflow.records.quality_tables import excluded_table, quality_table, sleep_table
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.study.exclusions import Exclusions
from tdsflow.study.node_removal import without_nodes
from tdsflow.study.sheet import Sample, read_sheet
from tdsflow.study.source import Source
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.timedelay.link_rows import links_of


def run(
    folder: Path,
    samples: list[Sample] | Path,
    details: Path | None,
    tested: bool,
    exclude: Exclusions,
) -> None:
    """Write recordings.json, links.csv, excluded.csv, quality.csv and sleep.csv.

    A user's samples come as the path of their sheet, since other users of a machine can read a
    job's command line. `details` holds covariates that are known only once they are downloaded.
    """
    if isinstance(samples, Path):
        with already_warned():
            samples = read_sheet(samples)
    samples = _with_all_covariates(samples, details)
    result = "significance.nc" if tested else "strength.nc"
    rows = []
    for sample in samples:
        night = folder / "recordings" / sample.id
        row = sample.model_dump(include={"id", "subject", "group", "covariates"})
        row |= facts_of_files(night / "features.nc", night / "stability.nc", night / result)
        if row.get("beats_alone") and not sample.recording:
            row |= _sleep_of_beats(sample)
        rows.append(row | verdict(row, exclude))
    exclude.check_nodes({row["id"]: row.get("valid_share", {}) for row in rows}, folder.name)
    check_usable(rows, folder.name)

    def links() -> Iterator[pd.DataFrame]:
        for sample, row in zip(samples, rows, strict=True):
            if not row["refused"]:
                stored = read_artefact(folder / "recordings" / sample.id / result)
                kept = without_nodes(stored, row["excluded_nodes"])
                yield of_night(links_of(kept), sample, kept)

    write_csv(links(), folder / "links.csv")
    write_csv(excluded_table(rows), folder / "excluded.csv")
    write_csv(quality_table(rows), folder / "quality.csv")
    write_csv(sleep_table(rows), folder / "sleep.csv")
    write_text(json.dumps(rows, indent=1, ensure_ascii=False), folder / "recordings.json")


def _with_all_covariates(samples: list[Sample], details: Path | None) -> list[Sample]:
    """Each sample gets every column of the sheet, which is empty where its value is missing."""
    downloaded = json.loads(details.read_text("utf-8")) if details else {}
    empty = {name: "" for sample in samples for name in sample.covariates}
    return [
        own.model_copy(update={"covariates": downloaded.get(own.id, empty | own.covariates)})
        for own in samples
    ]


def _sleep_of_beats(source: Source) -> Row:
    """Beats alone never reach the step that stores a hypnogram, or refuses it."""
    try:
        hypnogram = hypnogram_of(source)
    except InputError as error:
        return {"refused": str(error), "beats_alone": False}
    return {"sleep": sleep_statistics(hypnogram) if hypnogram else {}}
