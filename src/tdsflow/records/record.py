"""What is known of one recording of a cohort, as `recordings.json` stores it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from tdsflow.text.typed_labels import EVERYONE

SUMMARY = "recordings.json"
_OF_LINKS = ("windows", "parameters", "sources", "software", "repairs", "warnings", "scoring")
_OF_SIGNALS = (
    "simulated",
    "hours",
    "valid_share",
    "longest_gap",
    "system",
    "channel",
    "turned",
    "fingerprints",
    "taper",
)


@dataclass(frozen=True, kw_only=True)
class Record:
    """A recording, what was found in it, and its fate.

    It has one of four fates: `analysed`, `beats_alone`, `excluded` or `failed`. In the last three,
    `refused` says why it has no part in the cohort's links. What is not known is empty.
    """

    # From the sample sheet.
    id: str
    subject: str | None = None
    group: str = EVERYONE  # empty if it is missing
    covariates: Mapping[str, str] = field(default_factory=dict)

    refused: str | None = None

    # How its links were made, if it has any.
    windows: Mapping[str, int] = field(default_factory=dict)  # by stage, of the link with most
    parameters: Mapping[str, Any] = field(default_factory=dict)  # as its release named them
    sources: Mapping[str, str] = field(default_factory=dict)  # the SHA-256 of each file
    software: Mapping[str, str] = field(default_factory=dict)  # the version of each library
    repairs: Sequence[str] = ()
    warnings: Sequence[str] = ()
    scoring: Sequence[str] = ()  # what was understood of the hypnogram and the events

    # Its signals, if they could be read. The mappings are by node.
    simulated: bool = False
    hours: float = 0.0
    valid_share: Mapping[str, float] = field(default_factory=dict)
    longest_gap: Mapping[str, float] = field(default_factory=dict)  # in seconds
    system: Mapping[str, str] = field(default_factory=dict)
    channel: Mapping[str, str] = field(default_factory=dict)
    turned: Sequence[str] = ()  # the nodes whose ECG was turned over
    fingerprints: Sequence[str] = ()
    taper: str | None = None
    placement: str | None = None  # whether its features are centred in time
    beats_alone: bool = False  # it has descriptors, but no links

    sleep: Mapping[str, float] = field(default_factory=dict)  # its `sleep_statistics`
    other_events: Mapping[str, int] = field(default_factory=dict)  # by label, of the kind `other`

    # What the rules under `exclude` leave out.
    excluded_nodes: Mapping[str, str] = field(default_factory=dict)  # with the reason for each
    excluded: bool = False

    @property
    def who(self) -> str:
        """The subject, who without a name is the recording itself."""
        return self.subject or self.id

    @property
    def groups(self) -> list[str]:
        """Those that the night counts in: everyone, and its own unless that is missing."""
        return list(dict.fromkeys([EVERYONE, self.group or EVERYONE]))

    @property
    def analysed(self) -> bool:
        """Whether its links count in the cohort."""
        return not self.refused

    @property
    def used(self) -> bool:
        """Whether it counts in the cohort, if only with its descriptors."""
        return self.analysed or self.beats_alone

    @property
    def failed(self) -> bool:
        """Whether it was refused for a fault, which fails the run."""
        return not self.used and not self.excluded

    def stored(self) -> dict[str, object]:
        """Its entry in `recordings.json`, which has no keys for the steps that it never reached."""
        absent: list[str] = []
        if not self.windows:
            absent += _OF_LINKS
        if not self.valid_share:
            absent += _OF_SIGNALS
        if not self.other_events:
            absent.append("other_events")
        if self.beats_alone:
            absent.append("taper")
        if self.placement is None:
            absent.append("placement")
        if not self.excluded:
            absent.append("excluded")
        if not self.excluded and not self.beats_alone:
            absent.append("beats_alone")
        return {key: value for key, value in asdict(self).items() if key not in absent}


def read_records(folder: Path) -> list[Record]:
    """Every recording of a cohort's folder of results, whichever release wrote it."""
    known = {own.name for own in fields(Record)}
    entries = json.loads((folder / SUMMARY).read_text("utf-8"))
    return [Record(**{key: entry[key] for key in entry.keys() & known}) for entry in entries]


def refusals(records: Iterable[Record]) -> str:
    """For the end of a message: each recording on a line of its own, with why it has no links."""
    return "".join(f"\n  {record.id}: {record.refused}" for record in records).rstrip(".")
