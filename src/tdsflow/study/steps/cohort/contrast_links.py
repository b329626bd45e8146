"""Each contrast of a cohort's links, with its figures."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import read_csv
from tdsflow.figures.contrast_plots import plot_differences, plot_effects, plot_points
from tdsflow.figures.parts.style import save
from tdsflow.inference.link_model import link_model
from tdsflow.inference.models.formula import formula_columns
from tdsflow.study.analysed import analysed
from tdsflow.study.answers import Answer, answers, night_table
from tdsflow.study.config.questions import Contrast
from tdsflow.study.steps.answer_files import write_answers

COLUMNS = ["id", "subject", "stage", "source", "target", "strength", "n_windows"]


def run(
    folder: Path,
    contrasts: dict[str, Contrast],
    min_windows: int,
    alpha: float,
    formats: list[str],
    seed: int,
) -> None:
    """Write contrasts.csv and contrasts.json, and figures into contrasts/."""
    group, nights = read_artefact(folder / "group.nc"), night_table(analysed(folder).records)
    links = read_csv(folder / "links.csv")[[*COLUMNS, "source_system", "target_system"]]

    def test(contrast: Contrast) -> pd.DataFrame:
        return link_model(links, nights, seed=seed, min_windows=min_windows, **contrast.options)

    found = answers(contrasts, folder.name, test)
    write_answers(found, group, folder)
    (folder / "contrasts").mkdir(exist_ok=True)
    counted = links[links["n_windows"] >= min_windows]
    for number, answer in enumerate(found):
        for part, figures in enumerate(_figures(answer, counted, nights, group, alpha)):
            for kind, figure in figures.items():
                save(figure, folder / f"contrasts/{kind}_{number}_{part}", formats)


def _figures(
    answer: Answer, links: pd.DataFrame, nights: pd.DataFrame, group: xr.Dataset, alpha: float
) -> Iterator[dict[str, Figure]]:
    """For each effect. A factor of three levels or more has one for each level but the first."""
    if answer.table is None:
        return
    used = formula_columns(answer.contrast.model, list(nights))
    column = formula_columns(answer.contrast.term, list(nights))[0]
    values = nights.set_index("id", drop=False).dropna(subset=used)[column]
    for effect, table in answer.table.groupby("effect", sort=False):
        name = f"{answer.name} ({effect})"
        yield {
            "effects": plot_effects(table, group, name, alpha),
            "differences": plot_differences(table, group, name, alpha),
            "points": plot_points(table, links, values, group, name),
        }
