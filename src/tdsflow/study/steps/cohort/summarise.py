"""What became of each recording of a cohort, its quality and sleep, and all links in one table."""

import json
from dataclasses import replace
from pathlib import Path

from tdsflow.core.files import write_csv, write_text
from tdsflow.errors import InputError, already_warned
from tdsflow.records.facts import with_files, with_sleep
from tdsflow.records.quality_tables import excluded_table, quality_table, sleep_table
from tdsflow.records.record import SUMMARY, Record
from tdsflow.study.analysed import Analysed
from tdsflow.study.exclusions import Exclusions
from tdsflow.study.pooled.cohort_links import link_tables
from tdsflow.study.sheet import Sample, read_sheet
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of
from tdsflow.study.usable import check_usable


def run(
    folder: Path,
    samples: list[Sample] | Path,
    details: Path | None,
    tested: bool,
    exclude: Exclusions,
    event_kinds: str | None = None,
) -> None:
    """Write recordings.json, links.csv, excluded.csv, quality.csv and sleep.csv.

    A user's samples come as the path of their sheet, since other users of a machine can read a
    job's command line. `details` holds covariates that are known only once they are downloaded.
    """
    if isinstance(samples, Path):
        with already_warned():
            samples = [own.with_event_kinds(event_kinds) for own in read_sheet(samples)]
    samples = _with_all_covariates(samples, details)
    result = "significance.nc" if tested else "strength.nc"
    records = [exclude.applied(_record(sample, folder, result)) for sample in samples]
    exclude.check_nodes({record.id: record.valid_share for record in records}, folder.name)
    check_usable(records, folder.name)

    nights = Analysed(folder, [record for record in records if record.analysed])
    write_csv(link_tables(nights), folder / "links.csv")
    write_csv(excluded_table(records), folder / "excluded.csv")
    write_csv(quality_table(records), folder / "quality.csv")
    write_csv(sleep_table(records), folder / "sleep.csv")
    entries = [record.stored() for record in records]
    write_text(json.dumps(entries, indent=1, ensure_ascii=False), folder / SUMMARY)


def _with_all_covariates(samples: list[Sample], details: Path | None) -> list[Sample]:
    """Each sample gets every column of the sheet, which is empty where its value is missing."""
    downloaded = json.loads(details.read_text("utf-8")) if details else {}
    empty = {name: "" for sample in samples for name in sample.covariates}
    return [
        own.model_copy(update={"covariates": downloaded.get(own.id, empty | own.covariates)})
        for own in samples
    ]


def _record(sample: Sample, folder: Path, result: str) -> Record:
    night = folder / "recordings" / sample.id
    record = Record(
        id=sample.id, subject=sample.subject, group=sample.group, covariates=sample.covariates
    )
    record = with_files(record, night / "features.nc", night / "stability.nc", night / result)
    if not record.beats_alone or sample.recording:
        return record
    try:  # beats alone never reach the step that stores a hypnogram, or refuses it
        hypnogram = hypnogram_of(sample)
    except InputError as error:
        return replace(record, refused=str(error), beats_alone=False)
    return with_sleep(record, hypnogram)
