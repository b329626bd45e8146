"""For a job that tests contrasts: those that its rule asks for, and their two files."""

import json
from collections.abc import Callable

import pandas as pd
import xarray as xr

from tdsflow.cohort.contrasts import Answer, answers
from tdsflow.cohort.questions import Contrast
from tdsflow.files import write_csv, write_text
from tdsflow.provenance import marked
from tdsflow.workflow.job import Job


def answer_contrasts(job: Job, test: Callable[[Contrast], pd.DataFrame]) -> list[Answer]:
    """Those of the configuration, and the cohort's own."""
    asked = {name: Contrast(**entry) for name, entry in job.params.contrasts.items()}
    return answers(asked, job.wildcards.cohort, test)


def write_answers(job: Job, found: list[Answer], origin: xr.Dataset) -> None:
    """One table, with only a header if nothing was tested, and what a report must know besides."""
    tables = [answer.table for answer in found if answer.table is not None]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["contrast"])
    write_csv(marked(table, origin), job.output.table)
    index = [{"name": a.name, "notes": a.notes} | a.contrast.model_dump() for a in found]
    write_text(json.dumps(index, indent=1, ensure_ascii=False), job.output.questions)
