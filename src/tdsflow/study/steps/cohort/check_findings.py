"""Every result of a cohort that passes its test, repeated under each check."""

from pathlib import Path

import pandas as pd

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import read_csv, write_csv
from tdsflow.study.analysed import analysed
from tdsflow.study.config.questions import BUILT_IN, Contrast
from tdsflow.study.pooled.checked_findings import COLUMNS, Findings, checked


def run(
    folder: Path,
    wanted: bool,
    contrasts: dict[str, Contrast],
    threshold: float,
    alpha: float,
    formats: list[str],
    seed: int,
) -> None:
    """Write checks.csv and, if anything passes, the figure checks/estimates."""
    (folder / "checks").mkdir(exist_ok=True)
    if not wanted:
        write_csv(pd.DataFrame(columns=COLUMNS), folder / "checks.csv")
        return
    group = read_artefact(folder / "group.nc")
    contrasts = BUILT_IN.get(folder.name, {}) | contrasts
    findings = Findings(
        contrasts=contrasts,
        contrast_tests=read_csv(folder / "contrasts.csv") if contrasts else pd.DataFrame(),
        stage_tests=read_csv(folder / "stage_tests.csv"),
        group=group,
        threshold=threshold,
        alpha=alpha,
        seed=seed,
    )
    table = checked(findings, analysed(folder), threads=1)
    write_csv(table, folder / "checks.csv")
    if len(table):
        from tdsflow.figures.check_plot import plot_checks  # slow to import
        from tdsflow.figures.parts.style import save

        save(plot_checks(table, group), folder / "checks/estimates", formats)
