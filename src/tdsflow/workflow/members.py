"""For steps about a cohort: the recordings that were analysed, and their files."""

import json
from collections.abc import Iterator
from pathlib import Path

from tdsflow.study.sheet import Sample
from tdsflow.workflow.job import Job


def analysed(job: Job, *inputs: str) -> Iterator[tuple[Sample, list[str]]]:
    """Each recording that was not refused, with its file of each named input."""
    rows = json.loads(Path(job.input.summary).read_text("utf-8"))
    for position, row in enumerate(rows):
        if not row["refused"]:
            sample = Sample(id=row["id"], subject=row["subject"], group=row["group"], recording="")
            yield sample, [job.input[name][position] for name in inputs]
