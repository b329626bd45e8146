"""A recording's figures."""

from pathlib import Path

from tdsflow.artefacts import read_artefact
from tdsflow.figures.recording import recording_figures
from tdsflow.figures.style import save
from tdsflow.timedelay.result import read_result
from tdsflow.workflow.job import Job, refusing


def run(job: Job) -> None:
    """Draw each figure in each format."""
    with refusing(job):
        features, result = read_artefact(job.input.features), read_result(job.input.strength)
        tested = read_artefact(job.input.significance) if job.input.significance else None
        options = job.params.figures
        for name, figure in recording_figures(
            features, result, tested, options["threshold"], job.params.alpha
        ):
            save(figure, Path(job.output.folder) / name, {"png", *options["formats"]})
