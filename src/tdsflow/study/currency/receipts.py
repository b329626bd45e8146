"""A receipt: what a job was told, what it read, and what it wrote.

A job writes its receipt last, so a job that failed or was killed has none.
"""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.recordings.companions import files_read
from tdsflow.study.currency.digests import Seen
from tdsflow.study.jobs import Job

RECEIPTS = ".receipts"  # in the folder of results
_SNAKEMAKES_OWN = ".snakemake_timestamp"


@dataclass(frozen=True)
class Receipt:
    """Each of the three mappings goes from a file's path to what the file held."""

    job: Job
    key: str  # a hash of the job's settings and code
    given: dict[str, Seen]  # the user's files, and those that come with tdsflow
    inputs: dict[str, str]  # the results of other jobs, by their digests alone
    outputs: dict[str, Seen]

    def write(self, results: Path) -> None:
        """Into the folder of receipts under `results`."""
        write_text(json.dumps(asdict(self)), receipt_path(self.job, results))


def receipt_path(job: Job, results: Path) -> Path:
    """Where a job's receipt lies."""
    name = f"{job.step}-{job.name}" if job.name else job.step
    return results / RECEIPTS / job.cohort / job.id / f"{name}.json"


def receipts_under(folder: Path) -> Iterator[Receipt]:
    """A damaged receipt counts as none, so that its job is done again."""
    for path in folder.rglob("*.json"):
        try:
            stored = json.loads(path.read_text("utf-8"))
            given, outputs = (
                {file: Seen.from_json(seen) for file, seen in stored[part].items()}
                for part in ("given", "outputs")
            )
            receipt = Receipt(Job(*stored["job"]), stored["key"], given, stored["inputs"], outputs)
        except (OSError, ValueError, KeyError, TypeError):
            continue
        yield receipt


def with_companions(paths: Iterable[str]) -> list[str]:
    """All files that the readers open, or look for, when they are given these."""
    return [str(file) for path in paths for file in files_read(Path(path))]


def files_in(paths: Iterable[str]) -> list[str]:
    """Results, with each folder replaced by the files in it. An empty folder stands for itself."""
    files = []
    for path in paths:
        inside = [
            os.path.join(folder, name)  # noqa: PTH118
            for folder, _, names in os.walk(path)
            for name in names
            if name != _SNAKEMAKES_OWN
        ]
        files += sorted(inside) or [path]
    return files
