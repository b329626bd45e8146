"""Running one step as a Snakemake job."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from tdsflow.errors import InputError
from tdsflow.terminal import reporting

Job = Any  # the object that Snakemake gives a script: input, output, params, threads, log


def run_step(job: Job) -> None:
    """Call the module that the rule names."""
    with reporting(job.log[0]):
        name = job.params.step["name"]
        logging.getLogger("tdsflow").info("Step %s writes %s", name, ", ".join(job.output))
        import_module(f"tdsflow.workflow.steps.{name}").run(job)


@contextmanager
def refusing(job: Job) -> Iterator[None]:
    """Store a recording's error in place of its outputs, so that the rest of the cohort goes on.

    Later steps read the refusal and pass it on. The cohort's last step lists each one, and fails.
    """
    from tdsflow.artefacts import write_refusal
    from tdsflow.files import write_text

    try:
        yield
    except InputError as error:
        logging.getLogger("tdsflow").info("Refused: %s", error)
        for name, path in job.output.items():
            if path.endswith(".nc"):
                write_refusal(error, path)
            else:
                write_text(
                    f"Refused: {error}\n", f"{path}/REFUSED.txt" if name == "folder" else path
                )


def source_fields(job: Job) -> dict[str, Any]:
    """A recording's row, with its paths as Snakemake resolved them."""
    return {key: job.input.get(key, value) for key, value in job.params.source.items()}
