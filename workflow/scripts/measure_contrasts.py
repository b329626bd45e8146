"""Each contrast of a cohort's network measures and node descriptors."""

import library

import json
from pathlib import Path

import pandas as pd

from tdsflow.cohort.contrasts import night_table
from tdsflow.cohort.questions import Contrast
from tdsflow.files import labelled, read_csv
from tdsflow.inference.measure_model import measure_model
from tdsflow.workflow.answers import answer_contrasts, write_answers
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import with_descriptors

KEYS = {"measures": ["measure", "threshold", "node", "other"], "descriptors": ["measure", "node"]}


def main(job: Job) -> None:
    described = with_descriptors(job)
    nights = night_table(described.samples)

    def test(contrast: Contrast) -> pd.DataFrame:
        parts = []
        for level, keys in KEYS.items():
            path = Path(getattr(job.input, level))
            if path.stat().st_size == 0:  # beats alone have no network
                continue
            table = read_csv(path).rename(columns={"descriptor": "measure"})
            table = with_amounts(table, job)[
                ["id", "subject", "stage", *keys, "value", "n_windows"]
            ]
            result = measure_model(
                table, nights, keys=keys, seed=job.params.seed, **contrast.options
            )
            parts.append(labelled(result, level=level))
        return pd.concat(parts, ignore_index=True)

    write_answers(job, answer_contrasts(job, test), described.origin("features"))


def with_amounts(table: pd.DataFrame, job: Job) -> pd.DataFrame:
    """How much data each value rests on, since a value from little varies more."""
    if "n_samples" in table:
        return table.assign(n_windows=table["n_samples"])
    rows = json.loads(Path(job.input.summary).read_text("utf-8"))
    windows = [(row["id"], *own) for row in rows for own in row.get("windows", {}).items()]
    return table.merge(pd.DataFrame(windows, columns=["id", "stage", "n_windows"]))


library.run(main)
