"""A recording's coupling by each method."""

import library

from tdsflow.coupling.own import checksums
from tdsflow.pipeline.hypnogram import hypnogram_of
from tdsflow.provenance import provenance
from tdsflow.validation.methods import all_methods, method_options
from tdsflow.workflow.job import Job
from tdsflow.workflow.nights import night_of


def main(job: Job) -> None:
    with night_of(job) as night:
        choices = night.choices
        result = all_methods(
            night["features"],
            hypnogram_of(choices.source),
            method_options(job.params.methods, job.params.options, choices.parameters),
            stages=choices.parameters.stages,
            n_surrogates=choices.surrogates,
            seed=choices.seed,
            threads=job.threads,
        )
        sources = checksums(job.params.options)
        night.store("coupling", result.assign_attrs(provenance([result], sources=sources)))


library.run(main)
