"""All stages in one process. The workflow runs the same ones, each as a rule."""

from pathlib import Path

import pandas as pd

from tdsflow.core.files import write_csv
from tdsflow.report.page import write_page
from tdsflow.study.steps.night import (
    assess_links,
    count_strength,
    draw_night,
    find_delays,
    find_features,
    judge_stability,
)
from tdsflow.study.steps.night.foresight import check_all_stages
from tdsflow.study.steps.night.night_folder import Night
from tdsflow.study.steps.night.scoring_of_source import hypnogram_of


def run(night: Night, template: Path) -> None:
    """From a recording's files to its artefacts, tables, figures and page."""
    find_features.run(night, check_all_stages)
    find_delays.run(night)
    judge_stability.run(night)
    count_strength.run(night)
    if night.choices.surrogates:
        assess_links.run(night)
    write_page(draw_night.run(night, night.folder), template, night.folder / "report.html", [])


def run_beats(night: Night) -> pd.DataFrame:
    """Beats alone give one node and so no links: write its features and its descriptors."""
    from tdsflow.descriptors.descriptor_table import node_descriptors  # slow to import

    find_features.run(night)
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
