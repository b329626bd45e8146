"""Signs that a cohort's sheet has a slip, which show once its recordings are read."""

from collections.abc import Sequence

from tdsflow.inference.models.changes import changes_of
from tdsflow.records.record import Record
from tdsflow.records.repeats import shared_recordings
from tdsflow.text.typed_labels import some


def doubts(records: Sequence[Record]) -> list[str]:
    """A sentence for each. Only the recordings that count in the cohort are looked at."""
    records = [record for record in records if record.used]
    who = {record.id: record.who for record in records}
    found = shared_recordings({record.id: record.fingerprints for record in records}, who)
    if grouped := [record for record in records if record.group]:
        groups, subjects = (
            [record.group for record in grouped],
            [who[record.id] for record in grouped],
        )
        if (changes := changes_of("group", groups, subjects)).is_stray:
            found.append(
                f"the {changes}, who count in each of their groups. Check those rows of the sheet"
            )
        if without := [record.id for record in records if not record.group]:
            found.append(
                f"the group of {some(without)} is missing. Such a night counts among everyone, "
                "but in no group and in no model that has the group"
            )
    return found
