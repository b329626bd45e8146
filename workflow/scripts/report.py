"""A report, from its notebooks."""

import library

from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.report.render import render
from tdsflow.workflow.job import Job

if TYPE_CHECKING:  # The notebooks import these. Named here, a change to them reruns the report.
    from tdsflow.report import (  # noqa: F401
        cardiorespiratory,
        cohort,
        comparison,
        comparison_summary,
        contrasts,
        events,
        findings,
        methods,
        network,
        network_summary,
        paper,
        recordings,
    )


def main(job: Job) -> None:
    """Execute the notebooks on the cohort's folder, and write one page."""
    page = Path(job.output.page)
    parameters = {"folder": str(page.parent), "settings": job.params.settings}
    render(list(job.input["notebooks"]), parameters, Path(job.input.template), page)


library.run(main)
