"""A recording's figures and page, as a part of its cohort's."""

from pathlib import Path

from tdsflow.errors import InputError
from tdsflow.report.night_page import refusal
from tdsflow.report.page import write_page
from tdsflow.study.steps.night import draw_night
from tdsflow.study.steps.night.night_folder import Night

_TO_COHORT = '<a href="../../report.html">The cohort</a>'


def run(night: Night, template: Path) -> None:
    """Write figures/ and report.html. The page of a refused recording gives the reason."""
    page = night.folder / "report.html"
    try:
        body = draw_night.run(night, night.folder / "figures")
    except InputError as error:
        write_page(refusal(night.folder.name, str(error)), template, page, [_TO_COHORT])
        raise
    write_page(body, template, page, [_TO_COHORT])
