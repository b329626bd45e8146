"""Results that are no longer current, so that nobody takes them for that."""

import re
import shutil
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from tdsflow.study.currency.ledger import Ledger
from tdsflow.study.currency.receipts import receipt_path
from tdsflow.study.jobs import Job, is_for
from tdsflow.study.sheet import ID_PATTERN, PATH_COLUMNS
from tdsflow.workflow.files_of_rules import Patterns, filled


class Leftovers:
    """Only the paths that our rules declare are looked at, so a user's own files stay."""

    def __init__(self, ledger: Ledger, patterns: Mapping[str, Patterns]) -> None:
        self._ledger, self._plan, self._patterns = ledger, ledger.plan, patterns

    def find(self, name: str) -> list[Job]:
        """The outdated jobs that have left something in a folder of the results, or its logs."""
        folder, receipts = self._plan.results / name, self._ledger.receipts
        found = {job for job in receipts if job.cohort == name and job.step in self._patterns}
        # One rule's figures.log also fits another's {name}.log.
        fixed_logs = {filled(rule.log, Job(rule.step, name)) for rule in self._patterns.values()}
        for rule in self._patterns.values():
            if not filled(rule.outputs[0], Job(rule.step, name)).is_relative_to(folder):
                continue
            for pattern in rule.outputs:
                found.update(rule.jobs_on_disk(pattern, name))
            logged = rule.jobs_on_disk(rule.log, name)
            dropped = [job for job in logged if not self._plan.has(job)]
            found.update(job for job in dropped if filled(rule.log, job) not in fixed_logs)
        outdated = [job for job in found if self._is_ours(job) and not self._ledger.is_current(job)]
        return sorted(job for job in outdated if self._files(job))

    def remove(self, jobs: Collection[Job]) -> None:
        """Their results, logs and receipts, and the folders that are then empty."""
        paths = [path for job in jobs for path in self._files(job)]
        for path in paths:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        nights = {self._plan.results / j.cohort / "recordings" / j.id for j in jobs if j.id}
        for night in nights:
            for partial in night.glob(".*.partial"):  # of a job that was killed
                partial.unlink()
        self._remove_empty([*nights, *(path.parent for path in paths)])

    def _is_ours(self, job: Job) -> bool:
        """Whether the job can ever have run, as one for a folder `night (copy)` cannot."""
        named = all(re.fullmatch(ID_PATTERN, part) for part in (job.id, job.name) if part)
        return named and is_for(job.step, job.cohort)

    def _files(self, job: Job) -> list[Path]:
        rule = self._patterns[job.step]
        paths = [*rule.paths(job), filled(rule.log, job), filled(rule.benchmark, job)]
        paths.append(receipt_path(job, self._plan.results))
        return [path for path in paths if path.exists() and path.resolve() not in self._inputs]

    @cached_property
    def _inputs(self) -> set[Path]:
        """A sheet may name an earlier result, such as a features.nc. It stays, with its folders."""
        paths = [
            getattr(member.sample, column)
            for members in self._plan.cohorts.values()
            for member in members.values()
            for column in PATH_COLUMNS
            if column not in member.made
        ]
        for cohort in self._plan.cohorts:
            paths += [comparison.matrix for comparison in self._plan.comparisons(cohort).values()]
        files = [Path(path).resolve() for path in paths if path]
        return {place for file in files for place in (file, *file.parents)}

    def _remove_empty(self, folders: Iterable[Path]) -> None:
        for folder in set(folders):
            with suppress(OSError):  # which ends the climb at the first folder that holds anything
                while folder != self._plan.results:
                    folder.rmdir()
                    folder = folder.parent
