"""A cohort's own threshold."""

from tdsflow.artefacts import read_artefact, write_artefact
from tdsflow.parameters import Parameters
from tdsflow.significance.cohort import Night, cohort_threshold
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed


def run(job: Job) -> None:
    """Pair nights of different subjects."""
    members = list(analysed(job, "features", "stability"))

    def load(index: int) -> Night:
        features, stability = map(read_artefact, members[index][1])
        return features, stability

    subjects = [sample.who for sample, _ in members]
    result = cohort_threshold(subjects, load, Parameters(**job.params.parameters), job.params.seed)
    write_artefact(result, job.output.artefact)
