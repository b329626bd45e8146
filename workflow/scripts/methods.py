"""A cohort's mean matrices by each method, and how they compare."""

import library

from dataclasses import replace
from pathlib import Path

from tdsflow.artefacts import write_artefact
from tdsflow.coupling.own import register_own
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.figures.comparison import plot_agreement, plot_method
from tdsflow.figures.style import save
from tdsflow.files import write_csv
from tdsflow.provenance import described, marked
from tdsflow.validation.methods import rank_agreement, stage_orders, stage_orders_by_scope
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed
from tdsflow.workflow.recomputed import coupling_of


def main(job: Job) -> None:
    register_own(job.params.options)
    nights = analysed(job)
    again = {("coupling", key): coupling_of(nights, key) for key in nights.excluded_nodes}
    nights = replace(nights, recomputed=again)
    result, like = nights.origin("coupling"), nights.read("coupling", nights.samples[0].id)
    for name in ("value", "excess"):
        mean = nights.mean("coupling", name, "n_samples", job.params.least, job.params.least_in_all)
        result[name] = mean.assign_attrs(like[name].attrs)
    for axis in result.coords:
        result[axis].attrs = described(str(axis))
    write_artefact(result, job.output.artefact)

    agreement = rank_agreement(result["excess"])
    write_csv(marked(agreement.reset_index(names="method"), result), job.output.agreement)
    write_csv(marked(stage_orders(result["excess"]), result), job.output.order)
    write_csv(marked(stage_orders_by_scope(result["excess"]), result), job.output.scopes)
    folder, formats = Path(job.output.folder), {"png", *job.params.formats}
    save(plot_agreement(agreement, result), folder / "agreement", formats)
    for method in result["estimator"].values.tolist():
        figure = plot_method(result.sel(estimator=method), method, ESTIMATORS[method].units)
        save(figure, folder / method, formats)


library.run(main)
