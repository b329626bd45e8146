"""Which of a cohort's links and descriptors tell the stages apart."""

import library

from tdsflow.cohort.forest_tables import forest_tables, of_descriptors, of_links
from tdsflow.files import read_csv, write_csv
from tdsflow.provenance import marked
from tdsflow.workflow.job import Job
from tdsflow.workflow.members import analysed, has_links, with_descriptors
from tdsflow.workflow.night_networks import night_networks

COLUMNS = ("id", "subject", "stage", "node", "descriptor", "value", "n_samples")


def main(job: Job) -> None:
    questions = []
    if has_links(job):
        nights = analysed(job)
        with night_networks(nights, job.config) as load:
            questions += list(of_links(nights.samples, load, job.params.seed))
    questions += list(of_descriptors(read_csv(job.input.descriptors, COLUMNS)))
    accuracy, importance = forest_tables(questions, job.params.seed)
    origin = with_descriptors(job).origin("features")
    write_csv(marked(accuracy, origin), job.output.accuracy)
    write_csv(marked(importance, origin), job.output.importance)


library.run(main)
