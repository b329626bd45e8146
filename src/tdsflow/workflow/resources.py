"""The memory and time that a job asks a cluster for."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from tdsflow.study.currency.digests import stamp_of
from tdsflow.study.currency.receipts import with_companions
from tdsflow.study.plan import Plan

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_TYPICAL_MB = 50  # for a file that has yet to be downloaded or simulated
_MOST_MB = 32_000


def needs(
    plan: Plan, megabytes: tuple[float, float], minutes: tuple[float, float]
) -> dict[str, Callable[[Mapping[str, str], int], int]]:
    """A job's resources, which double with each retry.

    Each is a base, and what is added for each MB of a recording or each recording of a cohort.
    """

    def memory(wildcards: Mapping[str, str], attempt: int) -> int:
        first = min(_MOST_MB, megabytes[0] + megabytes[1] * _load(plan, wildcards))
        return int(first * 2 ** (attempt - 1))

    def runtime(wildcards: Mapping[str, str], attempt: int) -> int:
        return int((minutes[0] + minutes[1] * _load(plan, wildcards)) * 2 ** (attempt - 1))

    return {"mem_mb": memory, "runtime": runtime}


def _load(plan: Plan, wildcards: Mapping[str, str]) -> float:
    """A recording's size in MB, or for a job about a cohort the number of its recordings."""
    members = plan.cohorts.get(wildcards.get("cohort") or "", {})
    if key := wildcards.get("id"):
        recording = members[key].sample.recording
        return _megabytes(recording) if recording else _TYPICAL_MB
    return len(members)


@cache
def _megabytes(recording: str) -> float:
    stamps = filter(None, map(stamp_of, with_companions([recording])))
    size = sum(stamp.size for stamp in stamps) / 1e6 or _TYPICAL_MB
    return size * (8 if Path(recording).suffix.lower() in _TABLES else 1)  # a table is read whole
