"""A report, from its notebooks."""

from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.report.render import render

if TYPE_CHECKING:  # The notebooks import these. Named here, a change to them reruns the report.
    from tdsflow.report.sections import (
        comparison_summary,  # noqa: F401
        contrast_results,  # noqa: F401
        findings,  # noqa: F401
        graph_structure,  # noqa: F401
        group_networks,  # noqa: F401
        heart_and_breathing,  # noqa: F401
        network_summary,  # noqa: F401
        night_list,  # noqa: F401
        other_methods,  # noqa: F401
        paper_claims,  # noqa: F401
        scored_events,  # noqa: F401
    )
    from tdsflow.report.sections.methods import repeating  # noqa: F401


def run(
    folder: Path, page: str, notebooks: list[str], template: Path, settings: dict[str, object]
) -> None:
    """Execute the notebooks on the cohort's folder, and write one page."""
    render(notebooks, {"folder": str(folder), "settings": settings}, template, folder / page)
