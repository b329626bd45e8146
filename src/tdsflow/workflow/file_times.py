"""Snakemake decides by the times of files, so these are brought in line with the receipts."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tdsflow.study.currency.ledger import CACHES, Ledger
from tdsflow.study.jobs import Job
from tdsflow.workflow.files_of_rules import Patterns

# Every job has this folder as an input. It is newer than all results, so Snakemake redoes a job
# unless the folder is marked as `ancient` for it. A file would not do, as its checksum stays.
MARKER = CACHES / "changed-inputs-or-settings"
_LEAD = 5 * 10**9  # ns by which the marker is newer; some file systems count in steps of 2 s


class FileTimes:
    """No content is changed, only times of modification."""

    def __init__(self, ledger: Ledger, patterns: Mapping[str, Patterns]) -> None:
        self._ledger, self._patterns = ledger, patterns
        self._newest: dict[Job, int] = {}
        marker = ledger.plan.results.parent / MARKER
        marker.mkdir(parents=True, exist_ok=True)
        os.utime(marker)
        self._now = marker.stat().st_mtime_ns  # by the file system's clock, like the results

    def keep(self, job: Job) -> int:
        """Make a current job's results no older than its inputs, and return the newest time.

        They can be older after a copy, which would have Snakemake redo the job. Nor may they be
        dated ahead, since Snakemake then fails the jobs that read them.
        """
        if job not in self._newest:
            newest = max(map(self.keep, self._ledger.makers(job)), default=0)
            times = self._times(job)
            for path, time in times.items():
                times[path] = min(max(time, newest), self._now)
                if times[path] != time:
                    _set_time(path, times[path])
            targets = [path.stat().st_mtime_ns for path in times if path.is_symlink()]
            self._newest[job] = max(newest, *times.values(), *targets)
        return self._newest[job]

    def outdate(self, job: Job) -> None:
        """Make an outdated job's results older than the marker, even if a wrong clock made them."""
        for path, time in self._times(job).items():
            if time >= self._now:
                _set_time(path, self._now - _LEAD)

    def _times(self, job: Job) -> dict[Path, int]:
        """Of the files whose times Snakemake takes for those of a job's results."""
        times = {}
        for path in self._patterns[job.step].paths(job):
            for candidate in (path / ".snakemake_timestamp", path):
                with suppress(OSError):
                    times[candidate] = candidate.lstat().st_mtime_ns
                    break
        return times


def _set_time(path: Path, time: int) -> None:
    with suppress(PermissionError):  # another user's file, whose job is then done again
        os.utime(path, ns=(time, time), follow_symlinks=False)
