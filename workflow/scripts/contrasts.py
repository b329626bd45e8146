"""Each contrast of a cohort's links, with its figures."""

import library

from pathlib import Path

import pandas as pd
import xarray as xr

from tdsflow.artefacts import read_artefact
from tdsflow.cohort.contrasts import Answer, night_table
from tdsflow.cohort.questions import Contrast
from tdsflow.figures.contrasts import plot_differences, plot_effects, plot_points
from tdsflow.figures.style import save
from tdsflow.files import read_csv
from tdsflow.inference.formula import formula_columns
from tdsflow.inference.link_model import link_model
from tdsflow.workflow.answers import answer_contrasts, write_answers
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed

COLUMNS = ["id", "subject", "stage", "source", "target", "strength", "n_windows"]


def main(job: Job) -> None:
    group, nights = read_artefact(job.input.group), night_table(analysed(job).samples)
    links = read_csv(job.input.links)[[*COLUMNS, "source_system", "target_system"]]
    least = job.params.min_windows

    def test(contrast: Contrast) -> pd.DataFrame:
        return link_model(
            links, nights, seed=job.params.seed, min_windows=least, **contrast.options
        )

    found = answer_contrasts(job, test)
    write_answers(job, found, group)
    Path(job.output.folder).mkdir(parents=True, exist_ok=True)
    counted = links[links["n_windows"] >= least]
    for number, answer in enumerate(found):
        draw(job, number, answer, counted, nights, group)


def draw(
    job: Job,
    number: int,
    answer: Answer,
    links: pd.DataFrame,
    nights: pd.DataFrame,
    group: xr.Dataset,
) -> None:
    if answer.table is None:
        return
    used = formula_columns(answer.contrast.model, list(nights))
    column = formula_columns(answer.contrast.term, list(nights))[0]
    values = nights.set_index("id", drop=False).dropna(subset=used)[column]
    # A factor of three levels or more has an effect for each but the first.
    for part, (effect, table) in enumerate(answer.table.groupby("effect", sort=False)):
        name, alpha = f"{answer.name} ({effect})", job.params.alpha
        figures = {
            "effects": plot_effects(table, group, name, alpha),
            "differences": plot_differences(table, group, name, alpha),
            "points": plot_points(table, links, values, group, name),
        }
        for kind, figure in figures.items():
            stem = Path(job.output.folder) / f"{kind}_{number}_{part}"
            save(figure, stem, {"png", *job.params.formats})


library.run(main)
