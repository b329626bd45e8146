"""A report, from its notebooks."""

from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.report.render import render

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


def run(
    folder: Path, page: str, notebooks: list[str], template: Path, settings: dict[str, object]
) -> None:
    """Execute the notebooks on the cohort's folder, and write one page."""
    render(notebooks, {"folder": str(folder), "settings": settings}, template, folder / page)
