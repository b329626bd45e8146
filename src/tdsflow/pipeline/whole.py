"""All stages in one process. The workflow runs the same ones, each as a rule."""

from pathlib import Path

import pandas as pd

from tdsflow.core.files import write_csv
from tdsflow.pipeline import delays, features, figures, significance, stability, strength
from tdsflow.pipeline.foresight import check_all_stages
from tdsflow.pipeline.hypnogram import hypnogram_of
from tdsflow.pipeline.night import Night
from tdsflow.report.page import write_page


def run(night: Night, template: Path) -> None:
    """From a recording's files to its artefacts, tables, figures and page."""
    features.run(night, check_all_stages)
    delays.run(night)
    stability.run(night)
    strength.run(night)
    if night.choices.surrogates:
        significance.run(night)
    write_page(figures.run(night, night.folder), template, night.folder / "report.html", [])


def run_beats(night: Night) -> pd.DataFrame:
    """Beats alone give one node and so no links: write its features and its descriptors."""
    from tdsflow.descriptors.table import node_descriptors  # slow to import

    features.run(night)
    hypnogram = hypnogram_of(night.choices.source)
    parameters = night.choices.parameters
    table = node_descriptors(
        night["features"],
        hypnogram,
        stages=parameters.stages,
        leave_out_events=parameters.leave_out_events,
        threads=night.threads,
    )
    write_csv(table, night.folder / "descriptors.csv")
    return table
