"""Which jobs of a study are current, by their receipts."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from tdsflow.study.currency.code import Code, cache_file
from tdsflow.study.currency.digests import Digests, Seen, look_at
from tdsflow.study.currency.receipts import RECEIPTS, Receipt, receipts_under, with_companions
from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.task_registry import TASKS, task_of

CACHES = Path(".snakemake/tdsflow")  # which only save time, and can be deleted


class Ledger:
    """The receipts of a study, set against its plan and its files.

    A job is current if it would be told the same again, all that it read and wrote is as it was,
    and every job whose results it read is current. Times of modification never decide, so a study
    can be copied, and a file can be restored from a backup.
    """

    def __init__(self, plan: Plan, writes: bool = True) -> None:
        self.plan = plan
        self._code = Code(cache_file(CACHES.absolute()), writes=writes)
        self._digests = Digests(CACHES.absolute() / "digests.json")
        self._receipts: dict[Job, Receipt] | None = None
        self._maker: dict[str, Job] = {}  # by the path of a result
        self._is_current: dict[Job, bool] = {}

    @property
    def receipts(self) -> dict[Job, Receipt]:
        """Those of all cohorts, read when they are first needed."""
        if self._receipts is None:
            found = receipts_under(self.plan.results / RECEIPTS)
            self._receipts = {receipt.job: receipt for receipt in found}
            self._maker = {p: job for job, own in self._receipts.items() for p in own.outputs}
        return self._receipts

    def refresh(self) -> None:
        """Forget what was found, since jobs have run."""
        self._receipts = None
        self._is_current.clear()

    def key(self, task: Task, refused: bool = False) -> str:
        """A hash of a task's settings and code. A refusal may rest on its hints too."""
        told = [task.settings, task.hints if refused else {}, self._code.hash_of(task.module)]
        return hashlib.sha256(json.dumps(told).encode()).hexdigest()

    def is_current(self, job: Job) -> bool:
        """A job without a receipt is not, nor is one that the plan no longer has."""
        if job not in self._is_current:
            self._is_current[job] = job in self.receipts and self._holds(self.receipts[job])
        return self._is_current[job]

    def makers(self, job: Job) -> list[Job]:
        """The jobs whose results a job read."""
        paths = self.receipts[job].inputs
        return list(dict.fromkeys(self._maker[path] for path in paths if path in self._maker))

    def accept(self, path: Path) -> None:
        """Let a result stay current that we have written anew outside its job."""
        name, seen = str(path), look_at(str(path))
        for job, receipt in self.receipts.items():
            if name in receipt.outputs:
                self.receipts[job] = replace(receipt, outputs=receipt.outputs | {name: seen})
            elif name in receipt.inputs:
                self.receipts[job] = replace(receipt, inputs=receipt.inputs | {name: seen.digest})
            else:
                continue
            self.receipts[job].write(self.plan.results)

    def save(self) -> None:
        """Keep what was learnt by reading files, so that the next run need not read them."""
        self._digests.save()

    def _holds(self, receipt: Receipt) -> bool:
        """The checks that read no file come first."""
        if receipt.job.step not in TASKS or not self.plan.has(receipt.job):
            return False
        task = task_of(self.plan, receipt.job)
        if receipt.key not in (self.key(task), self.key(task, refused=True)):
            return False
        if not all(self._is_as_read(path, digest) for path, digest in receipt.inputs.items()):
            return False
        if not all(map(self.is_current, self.makers(receipt.job))):
            return False
        if set(with_companions(task.given)) != set(receipt.given):
            return False
        files = receipt.outputs | receipt.given
        return all(self._digests.is_unchanged(path, seen) for path, seen in files.items())

    def _is_as_read(self, path: str, digest: str) -> bool:
        """A result's own receipt answers for it, unless a rule of the user's has made it."""
        if path in self._maker:
            return self.receipts[self._maker[path]].outputs[path].digest == digest
        return self._digests.is_unchanged(path, Seen(digest, None))
