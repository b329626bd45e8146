"""A recording's delays."""

from tdsflow.artefacts import read_artefact, write_artefact
from tdsflow.parameters import Parameters
from tdsflow.timedelay.delays import compute_delays
from tdsflow.workflow.job import Job, refusing


def run(job: Job) -> None:
    """From features.nc to delays.nc."""
    with refusing(job):
        features, parameters = (
            read_artefact(job.input.features),
            Parameters(**job.params.parameters),
        )
        write_artefact(compute_delays(features, parameters, job.threads), job.output.artefact)
