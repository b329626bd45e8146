"""A job is one step for one recording or cohort, and its task is all that it is told."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Job(NamedTuple):
    """`step` is the name of a rule. The others are its wildcards, and are empty if it has none."""

    step: str
    cohort: str = ""
    id: str = ""
    name: str = ""


def is_for(step: str, cohort: str) -> bool:
    """Two steps write a cohort's folder `figures`: one for the paper, and one for all others."""
    return step != ("group" if cohort == "paper" else "paper_figures")


@dataclass(frozen=True)
class Task:
    """A call of the function `run` in `module`, as plain data that can go to another process."""

    module: str
    folder: str
    settings: dict[str, object] = field(default_factory=dict)
    """Arguments on which the result depends. They hold no more, so that others cause no rerun."""
    hints: dict[str, object] = field(default_factory=dict)
    """Arguments that change no result, such as the mirror to download from."""
    given: list[str] = field(default_factory=list)
    """The files that the step reads, other than the results of steps before it."""
    of_night: list[str] = field(default_factory=list)
    """For a step about one recording: its results, in whose place a refusal is stored."""
