"""Finding from the header alone what would stop a node, before any node is computed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from tdsflow.core.arrays import Array
from tdsflow.features.kinds import Task
from tdsflow.features.node_series import SharedEvents
from tdsflow.recordings.recording import Recording


class _NeedsSamplesError(Exception):
    """The task has come as far as it can without samples."""


def without_samples(recording: Recording) -> Recording:
    """The recording's header, for `rehearse`."""

    def load(_start: int, _stop: int) -> Array:
        raise _NeedsSamplesError

    return replace(recording, channels=tuple(replace(c, load=load) for c in recording.channels))


def rehearse(compute: Callable[[Task], object], task: Task, header: Recording) -> None:
    """Run a task until it asks for samples. Kinds check rates, bands and references before that."""
    unmasked = task.parameters.model_copy(update={"mask": False})  # masking reads samples first
    with suppress(_NeedsSamplesError):
        compute(replace(task, recording=header, parameters=unmasked, shared=SharedEvents()))
