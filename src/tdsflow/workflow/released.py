"""The one patch of Snakemake, which only the study folders of 0.1.0 and 0.2.0 need.

Their Snakefile does nothing but include ours, and Snakemake forgets the default target at the end
of an include. A bare `snakemake` would then have no target. It has no directive for this, so the
target is set again in the check that follows the whole Snakefile.
"""

from collections.abc import Callable
from typing import Protocol


class Workflow(Protocol):
    """The part of Snakemake's workflow that is patched."""

    default_target: str | None
    check: Callable[[], None]


def keep_default_target(workflow: Workflow) -> None:
    """Let the present default target hold, unless the study has a rule of its own."""
    ours, check = workflow.default_target, workflow.check

    def with_default() -> None:
        workflow.default_target = workflow.default_target or ours
        check()

    workflow.check = with_default
