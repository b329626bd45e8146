"""A cohort's coupling of raw channels: one tidy table, the mean matrices and their figures."""

import library

import json
from pathlib import Path

import pandas as pd

from tdsflow.artefacts import write_artefact
from tdsflow.coupling.own import register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.figures.comparison import plot_method
from tdsflow.figures.style import save
from tdsflow.files import write_csv, write_text
from tdsflow.provenance import marked
from tdsflow.validation.signal_methods import COLUMNS
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed
from tdsflow.workflow.signal_nights import SignalNights


def main(job: Job) -> None:
    everyone = analysed(job)
    nights, folder = SignalNights(everyone), Path(job.output.folder)
    samples = nights.kept.samples
    index = {"nights": [sample.id for sample in samples], "notes": nights.notes}
    write_text(json.dumps(index, indent=1, ensure_ascii=False), job.output.notes)
    folder.mkdir(parents=True, exist_ok=True)
    if not samples:
        write_csv(pd.DataFrame(columns=["id", "subject", "group", *COLUMNS]), job.output.table)
        write_artefact(everyone.origin("signals"), job.output.artefact)
        return
    mean = nights.mean(job.params.least)
    write_artefact(mean, job.output.artefact)
    write_csv((marked(nights.table(sample), mean) for sample in samples), job.output.table)
    register_own(job.params.options)
    for number in range(mean.sizes["measure"]):
        own = mean.isel(measure=number)
        if own["value"].notnull().any():
            method = own["estimator"].item()
            figure = plot_method(own, method, ESTIMATORS[method].units, own["band"].item())
            save(figure, folder / f"{number}_{method}", {"png", *job.params.formats})


library.run(main)
