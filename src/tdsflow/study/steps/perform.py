"""Carrying out a task."""

import logging
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from pydantic import ConfigDict, validate_call

from tdsflow.core.files import write_text
from tdsflow.errors import InputError
from tdsflow.study.jobs import Task


def perform(task: Task, threads: int = 1) -> InputError | None:
    """Call the task's step, and return the reason if that has refused its recording.

    A refusal is stored in place of the results, so that the cohort goes on. Later steps read it and
    pass it on. The cohort's last step lists each one, and fails.
    """
    run, folder = import_module(task.module).run, Path(task.folder)
    arguments = task.settings | task.hints
    if not task.of_night:
        _typed(run)(folder, **arguments)
        return None

    from tdsflow.core.artefacts import write_refusal  # which a download's environment cannot import
    from tdsflow.study.steps.night.night_folder import Choices, Night

    choices = {key: arguments.pop(key) for key in Choices.model_fields if key in arguments}
    night = Night(folder, Choices.model_validate(choices), threads)
    try:
        (_typed(run) if arguments else run)(night, **arguments)
    except InputError as error:
        logging.getLogger("tdsflow").info("Refused: %s", error)
        for path in (folder / name for name in task.of_night):
            if path.suffix == ".nc":
                write_refusal(error, path)
            else:
                write_text(f"Refused: {error}\n", path if path.suffix else path / "REFUSED.txt")
        return error
    return None


def _typed(run: Callable[..., None]) -> Callable[..., None]:
    """The step gets its plain arguments as the types that its signature names."""
    return validate_call(config=ConfigDict(arbitrary_types_allowed=True))(run)
