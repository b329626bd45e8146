"""The surrogate test of a recording's links."""

from tdsflow.artefacts import read_artefact, write_artefact
from tdsflow.files import write_csv
from tdsflow.parameters import Parameters
from tdsflow.significance.links import compute_significance
from tdsflow.significance.pvalues import Draws
from tdsflow.significance.table import significance_table
from tdsflow.workflow.job import Job, refusing


def run(job: Job) -> None:
    """From the earlier artefacts to significance.nc and its table."""
    with refusing(job):
        features, delays, stability = map(read_artefact, job.input)
        parameters = Parameters(**job.params.parameters)
        draws = Draws(n_surrogates=job.params.surrogates, seed=job.params.seed)
        result = compute_significance(
            features, delays, stability, parameters, draws, job.params.null, job.threads
        )
        write_artefact(result, job.output.artefact)
        write_csv(significance_table(result), job.output.table)
