"""Whether a cohort's stored links still answer to its sheet, config and files.

The ledger decides what a run redoes, and so is strict. This check only advises a reader of
results. It writes nothing, takes a file that is absent for unchanged, reads few recordings, and
also judges results that have no receipts. Paths count from the working folder, as in a plan.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from tdsflow.parameters import MAX_BREATHING_RATE, MAX_HEART_RATE, USED_BY, Parameters
from tdsflow.records.record import Record
from tdsflow.study.cohorts import Member
from tdsflow.study.config.settings import Config
from tdsflow.study.currency.digests import ABSENT, UNREADABLE, Digests, Seen, Stamp, stamp_of
from tdsflow.study.currency.ledger import CACHES, Ledger
from tdsflow.study.currency.receipts import RECEIPTS, Receipt, receipts_under
from tdsflow.study.exclusions import COHORTS
from tdsflow.study.plan import Plan
from tdsflow.study.sheet import PATH_COLUMNS, Sample
from tdsflow.study.tasks.task_registry import task_of

_STEPS = (
    "simulate", "features", "delays", "stability", "strength", "significance", "summary", "group",
)  # fmt: skip
_BEFORE_EVENT_KINDS = ("0.1.0", "0.2.0")
_SMALL_BYTES = 1_000_000  # a file up to this size is always read if there is any doubt
_MOST_BYTES = 500_000_000  # of larger files, in all


def first_change(plan: Plan, cohort: str, records: Sequence[Record]) -> str | None:
    """One thing that has changed since the records were made, or None."""
    return next(_changes(plan, cohort, records), None)


def files_of(sample: Sample) -> list[str]:
    """Those that a row of the sheet names."""
    return [path for column in PATH_COLUMNS if (path := getattr(sample, column))]


def _changes(plan: Plan, cohort: str, records: Sequence[Record]) -> Iterator[str]:
    """The checks that can name a cause, and that read no file, come first."""
    members = plan.cohorts.get(cohort, {})
    for key in sorted(members.keys() ^ {record.id for record in records}):
        yield f"{key} has been {'added' if key in members else 'removed'}"
    for record in records:
        if cohort == "study":
            yield from _in_the_sheet(members[record.id].sample, record)
        if cohort in COHORTS:
            yield from _in_exclusions(plan.config, record)
        if record.windows:
            yield from _in_settings(members[record.id], plan.config, record)

    files = _Files()
    found = receipts_under(plan.results / RECEIPTS / cohort)
    receipts = [own for own in found if own.job.step in _STEPS and plan.has(own.job)]
    with_receipts = {own.job.id for own in receipts if own.job.step == "features"}
    for record in records:
        if record.windows and record.id not in with_receipts:
            made = plan.results / cohort / "recordings" / record.id / "features.nc"
            yield from _in_sources(members[record.id].sample, record, stamp_of(str(made)), files)
    yield from _in_receipts(plan, receipts, files)


def _in_the_sheet(sample: Sample, record: Record) -> Iterator[str]:
    now = {"subject": sample.who, "group": sample.group, **sample.covariates}
    then = {"subject": record.who, "group": record.group, **record.covariates}
    for column in now | then:
        if now.get(column, "") != then.get(column, ""):
            yield f"the column '{column}' of the sheet has changed for {record.id}"
    if len(record.windows) > 1 and not sample.hypnogram:
        yield f"{record.id} has lost its hypnogram"


def _in_exclusions(config: Config, record: Record) -> Iterator[str]:
    included = replace(record, excluded=False, refused=None) if record.excluded else record
    now = config.exclude.applied(included)
    if now.excluded != record.excluded or set(now.excluded_nodes) != set(record.excluded_nodes):
        yield f"`exclude` has changed for {record.id}"


def _in_settings(member: Member, config: Config, record: Record) -> Iterator[str]:
    """A parameter that an older release lacked had its default, but for those of the features."""
    then = {"n_surrogates": 0, **Parameters().used_by("delays", "stability"), **record.parameters}
    then = {"max_heart_rate": MAX_HEART_RATE, "max_breathing_rate": MAX_BREATHING_RATE} | then
    now = member.parameters.used_by("delays", "stability")
    if not member.sample.features:
        now |= member.parameters.used_by(*USED_BY)
    now["n_surrogates"] = config.significance.surrogates
    if config.significance.surrogates:
        now |= {"seed": config.seed, "null": config.significance.method}
        now["given"] = config.significance.given or "none"
        then.setdefault("given", "none")
    for name, value in now.items():
        if name in then and then[name] != value:
            yield f"{name} has changed from {then[name]} to {value}"
    has_rates = {"heart", "respiration"} & set(record.system.values())
    extracted = not member.sample.features
    if (
        "centre_features" not in then
        and extracted
        and has_rates
        and member.parameters.centres_rates
    ):
        yield f"centre_features has moved the rates of {record.id} to the middle of their intervals"


def _in_sources(
    sample: Sample, record: Record, made: Stamp | None, files: "_Files"
) -> Iterator[str]:
    """Without receipts, an artefact's checksums tell. They go by the names of files alone."""
    if sample.event_kinds and record.software.get("tdsflow") in _BEFORE_EVENT_KINDS:
        yield f"{record.id} was analysed without event_kinds"
    paths = set(files_of(sample))
    names = Counter(Path(path).name for path in paths)
    for path in sorted(paths):
        name, stamp = Path(path).name, stamp_of(path)
        if stamp is None or names[name] > 1 or Path(path).is_dir():
            continue
        if name not in record.sources:
            yield f"{record.id} was analysed without {path}"
        elif stamp.size <= _SMALL_BYTES or not made or stamp.modified > made.modified:
            yield from files.changes(path, stamp, record.sources[name])


def _in_receipts(plan: Plan, receipts: list[Receipt], files: "_Files") -> Iterator[str]:
    for receipt in receipts:
        for path, then in receipt.given.items():
            yield from files.changes_since(path, then)
    made = {path: seen.digest for own in receipts for path, seen in own.outputs.items()}
    ledger = Ledger(plan, writes=False)
    for receipt in receipts:
        for path, digest in receipt.inputs.items():
            if made.get(path, digest) != digest:
                yield f"{path} has been made again, but not all that follows from it"
        task, job = task_of(plan, receipt.job), receipt.job
        if receipt.key != ledger.key(task) and receipt.key != ledger.key(task, refused=True):
            yield f"the settings or the software of the step `{job.step}` have changed"


class _Files:
    """Compares files with their checksums, until too much of large ones has been read."""

    def __init__(self) -> None:
        self._digests = Digests(CACHES / "digests.json")
        self._bytes_read = 0

    def changes_since(self, path: str, then: Seen) -> Iterator[str]:
        """A large file with its old size and time has only been moved or copied."""
        stamp = stamp_of(path)
        if stamp is None or stamp == then.stamp:
            return
        if then.digest == ABSENT or (then.stamp and stamp.size != then.stamp.size):
            yield f"{path} has changed"
        elif stamp.size <= _SMALL_BYTES or not then.stamp or stamp.modified != then.stamp.modified:
            yield from self.changes(path, stamp, then.digest)

    def changes(self, path: str, stamp: Stamp, digest: str) -> Iterator[str]:
        """Reads the file, unless a run has already done so."""
        if stamp.size > _SMALL_BYTES and not self._digests.knows(path, stamp):
            self._bytes_read += stamp.size
            if self._bytes_read > _MOST_BYTES:
                yield f"{path} has been written or copied"
                return
        if self._digests.digest_of(path, stamp) not in (digest, UNREADABLE):
            yield f"{path} has changed"
