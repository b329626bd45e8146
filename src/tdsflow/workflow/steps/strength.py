"""A recording's link strengths."""

from tdsflow.artefacts import read_artefact, write_artefact
from tdsflow.files import write_csv
from tdsflow.timedelay.links import link_table
from tdsflow.timedelay.strength import compute_strength
from tdsflow.workflow.job import Job, refusing


def run(job: Job) -> None:
    """From stability.nc to strength.nc and links.csv."""
    with refusing(job):
        strength = compute_strength(read_artefact(job.input.stability))
        write_artefact(strength, job.output.artefact)
        write_csv(link_table(strength, ["strength", "n_windows"]), job.output.table)
