"""What a file of scoring says, before its labels are interpreted."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tdsflow.errors import InputError
from tdsflow.scoring.clock import Clock

Lines = list[tuple[int, str]]  # of a text file, with their numbers; none is blank


class Entry(NamedTuple):
    """One row or annotation. Entries without onsets are consecutive epochs."""

    label: str
    place: str  # where it stands, for messages
    onset: float | None = None
    duration: float | None = None


@dataclass
class Scoring:
    """The entries of a file, and what its format says of them."""

    format: str
    entries: list[Entry]
    columns: str = ""  # which were used, in words
    events: list[Entry] = field(default_factory=list)  # what the format itself tells from stages
    mixed: bool = False  # events and notes may stand among the entries
    sleep_only: bool = False  # the format has no conditions of an experiment
    epoch: float | None = None
    coding: str | None = None
    end: float | None = None  # up to where the last change of stage holds
    clock: Clock | None = None  # at time 0
    takes_unit: bool = False  # its times are numbers in columns, whose unit the user may give
    repairs: list[str] = field(default_factory=list)


class Choice(NamedTuple):
    """What the user has said of a file."""

    coding: dict[str, str]
    column: str | None = None
    epoch: float | None = None
    offset: float | None = None
    events: bool = False  # it was given for its events
    unit: float | None = None  # seconds for each 1 in its columns of times


class UnsaidError(InputError):
    """The file has stages, but only its user can say how they are meant."""
