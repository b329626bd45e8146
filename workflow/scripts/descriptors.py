"""A recording's node descriptors, and those of its heart and breathing together."""

import library

from pathlib import Path

from tdsflow.descriptors.stretches import DescriptorOptions
from tdsflow.pipeline import descriptors
from tdsflow.workflow.job import Job
from tdsflow.workflow.nights import night_of


def main(job: Job) -> None:
    options = DescriptorOptions.parse(job.params.options, "descriptors")
    with night_of(job) as night:
        descriptors.run(night, options, Path(job.output.folder))


library.run(main)
