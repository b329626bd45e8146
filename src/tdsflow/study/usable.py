"""Whether the recordings that are left of a cohort can be pooled."""

from collections.abc import Sequence

from tdsflow.errors import InputError, warn
from tdsflow.features.centring import check_one_placement
from tdsflow.features.taper import check_one_taper
from tdsflow.inference.slips import doubts
from tdsflow.records.record import Record, refusals


def check_usable(records: Sequence[Record], cohort: str) -> None:
    """Refuse a cohort with nothing left in it, or with recordings that cannot be pooled.

    Warn of what looks like a slip in its sheet.
    """
    if not any(record.used for record in records):
        if any(record.excluded for record in records):
            cause = f"none of its recordings is left:{refusals(records)}"
            raise InputError(cohort, cause, "Loosen the rules under `exclude`")
        cause = f"none of its recordings could be analysed:{refusals(records)}"
        raise InputError(cohort, cause, "Correct them and run again")
    if cohort != "paper":  # whose recordings are never pooled
        pooled = [record for record in records if record.analysed]
        check_one_taper({record.id: record.taper for record in pooled}, cohort)
        check_one_placement({record.id: record.placement for record in pooled}, cohort)
    for text in doubts(records):
        warn(cohort, text)
