"""Times of a scoring that are not in seconds: milliseconds, minutes, or a count of samples."""

import math

from tdsflow.errors import InputError
from tdsflow.scoring.entries import Choice, UnsaidError
from tdsflow.scoring.scoring_columns import Column, words_and_unit

GIVE_UNIT = (
    "Give their unit, such as ms or 256Hz, with --onset-unit, onset_unit= or the sheet's onset_unit"
)
HEAD_UNIT = "Head its columns with their unit, such as `onset [ms]` or `onset [256 Hz]`"
NOT_SECONDS = "its times may be milliseconds or a count of samples, and not seconds"


def unit_of(given: str | None, source: str) -> float | None:
    """The seconds of a unit such as `ms`, or of one sample at a rate such as `256Hz`."""
    if given is None:
        return None
    words, seconds = words_and_unit(str(given))
    if words or seconds is None or math.isnan(seconds):
        remedy = "Write s, ms, us, min or h, or for samples their rate, such as 256Hz"
        raise InputError(source, f"the unit of time '{given!s:.40}' is unknown", remedy)
    return seconds


def seconds_per_unit(column: Column, choice: Choice, source: str) -> float:
    """By the column's heading, or else by what the user says."""
    if column.kind == "clock":
        return 1
    if not column.counts_samples:
        return column.unit or choice.unit or 1
    if choice.unit is None:
        cause = f"{column} counts samples, and their rate is unknown"
        raise UnsaidError(source, cause, HEAD_UNIT if choice.events else GIVE_UNIT)
    return choice.unit
