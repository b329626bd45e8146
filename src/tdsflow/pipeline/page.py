"""A recording's figures and page, as a part of its cohort's."""

from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.pipeline import figures
from tdsflow.pipeline.night import Night
from tdsflow.report.night_page import refusal
from tdsflow.report.page import write_page

_TO_COHORT = '<a href="../../report.html">The cohort</a>'


def run(night: Night, template: Path) -> None:
    """Write figures/ and report.html. The page of a refused recording gives the reason."""
    page = night.folder / "report.html"
    try:
        body = figures.run(night, night.folder / "figures")
    except InputError as error:
        write_page(refusal(night.folder.name, str(error)), template, page, [_TO_COHORT])
        raise
    write_page(body, template, page, [_TO_COHORT])
