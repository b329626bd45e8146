"""What became of each recording of a cohort, its quality and sleep, and all links in one table."""

import library

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tdsflow.artefacts import read_artefact
from tdsflow.cohort.exclusions import Exclusions
from tdsflow.cohort.quality import excluded_table, quality_table, sleep_table
from tdsflow.cohort.selection import without_nodes
from tdsflow.cohort.sheet import Sample
from tdsflow.cohort.summary import (
    Row,
    check_usable,
    facts_of_files,
    of_night,
    verdict,
)
from tdsflow.errors import InputError
from tdsflow.files import write_csv, write_text
from tdsflow.pipeline.hypnogram import hypnogram_of
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.source import Source
from tdsflow.timedelay.table import links_of
from tdsflow.workflow.job import Job


def main(job: Job) -> None:
    rules, cohort = Exclusions(**job.params.exclude), job.wildcards.cohort
    results = job.input["significance"] or job.input["strength"]
    files = zip(job.input["features"], job.input["stability"], results, strict=True)
    samples, rows = with_details(job), []
    for sample, own in zip(samples, files, strict=True):
        row = sample | facts_of_files(*own)
        if row.get("beats_alone") and row["id"] in job.params.beats_alone:
            row |= sleep_of_beats(Source(**job.params.beats_alone[row["id"]]))
        rows.append(row | verdict(row, rules))
    rules.check_nodes({row["id"]: row.get("valid_share", {}) for row in rows}, cohort)
    check_usable(rows, cohort)

    def links() -> Iterator[pd.DataFrame]:
        for sample, row, path in zip(samples, rows, results, strict=True):
            if not row["refused"]:
                result = without_nodes(read_artefact(path), row["excluded_nodes"])
                yield of_night(links_of(result), Sample(recording="", **sample), result)

    write_csv(links(), job.output.links)
    write_csv(excluded_table(rows), job.output.excluded)
    write_csv(quality_table(rows), job.output.quality)
    write_csv(sleep_table(rows), job.output.sleep)
    write_text(json.dumps(rows, indent=1, ensure_ascii=False), job.output.summary)


def with_details(job: Job) -> list[Row]:
    """The covariates of ucddb are known only once they are downloaded."""
    details: dict[str, dict[str, str]] = {}
    for path in job.input["details"]:
        details = json.loads(Path(path).read_text("utf-8"))
    return [
        sample | {"covariates": details.get(sample["id"], sample["covariates"])}
        for sample in job.params.samples
    ]


def sleep_of_beats(source: Source) -> Row:
    """Beats alone never reach the step that stores a hypnogram, or refuses it."""
    try:
        hypnogram = hypnogram_of(source)
    except InputError as error:
        return {"refused": str(error), "beats_alone": False}
    return {"sleep": sleep_statistics(hypnogram) if hypnogram else {}}


library.run(main)
