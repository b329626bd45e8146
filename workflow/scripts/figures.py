"""A recording's figures, and its page."""

import library

from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.pipeline import figures
from tdsflow.report.night import refusal
from tdsflow.report.page import write_page
from tdsflow.workflow.job import Job
from tdsflow.workflow.nights import night_of

_TO_COHORT = '<a href="../../report.html">The cohort</a>'


def main(job: Job) -> None:
    with night_of(job) as night:
        try:
            body = figures.run(night, Path(job.output.folder))
        except InputError as error:
            body = refusal(job.wildcards.id, str(error))
            raise
    write_page(body, Path(job.input.template), Path(job.output.page), [_TO_COHORT])


library.run(main)
