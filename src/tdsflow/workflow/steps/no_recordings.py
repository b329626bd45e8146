"""The end of the target `study` when its sample sheet has no rows."""

from tdsflow.errors import InputError
from tdsflow.workflow.job import Job


def run(job: Job) -> None:
    """The shipped sheet is empty, so this cannot be an error until the target is asked for."""
    remedy = "Add a row for each recording; config/README.md lists the columns"
    raise InputError(job.params.sheet, "it lists no recordings", remedy)
