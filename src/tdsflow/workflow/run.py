"""One run of Snakemake: which of its jobs are outdated, what they are told, and its two ends."""

import atexit
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from tdsflow.core.files import write_text
from tdsflow.core.terminal import RELAYED
from tdsflow.errors import InputError
from tdsflow.report.page import link_pages
from tdsflow.study.currency.digests import stamp_of
from tdsflow.study.currency.ledger import Ledger
from tdsflow.study.currency.receipts import with_companions
from tdsflow.study.jobs import Job
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.task_registry import TASKS, task_of
from tdsflow.workflow import warm_start
from tdsflow.workflow.file_times import MARKER, FileTimes
from tdsflow.workflow.files_of_rules import Patterns, filled
from tdsflow.workflow.leftovers import Leftovers
from tdsflow.workflow.order import Order

Wildcards = Mapping[str, str]
_PAGES = {  # by the last step of each target
    "manifest": "report.html",
    "compare_manifest": "compare.html",
    "network_manifest": "network.html",
}


class Mode(NamedTuple):
    """How Snakemake was started."""

    decides: bool  # as the main process does, and one on a cluster's node does not
    has_hooks: bool  # as a module has not
    in_conda: bool


class Run:
    """`rules` and `ancient` are Snakemake's."""

    def __init__(
        self, plan: Plan, mode: Mode, rules: object, ancient: Callable[[str], str]
    ) -> None:
        self._plan, self._mode, self._rules, self._ancient = plan, mode, rules, ancient
        self._jobs: set[Job] = set()  # all that the targets of this run need, current or not
        python = "python" if mode.in_conda else sys.executable
        self._script = [python, str(plan.root / "workflow/scripts/step.py")]
        os.environ.pop(warm_start.ADDRESS, None)  # that of a run which has started this one

    def changes(self, step: str) -> Callable[[Wildcards], str]:
        """An input of each rule, which has Snakemake redo a job that is not current."""

        def marker(wildcards: Wildcards) -> str:
            job = Job(step, **dict(wildcards.items()))
            if not self._mode.decides:
                return self._ancient(str(MARKER))
            self._jobs.add(job)
            if self._ledger.is_current(job) and not self._must_close(job):
                self._times.keep(job)
                return self._ancient(str(MARKER))
            self._times.outdate(job)
            return str(MARKER)

        return marker

    def command(self, step: str) -> Callable[..., str]:
        """The shell command of each rule, which gives the job's order to our one script."""
        script = shlex.join(self._script)

        # Snakemake does not compare a param that is made from these three with its last value.
        def command(
            wildcards: Wildcards, input: Iterable[str], output: Iterable[str], threads: int
        ) -> str:
            job, ledger = Job(step, **dict(wildcards.items())), self._ledger
            task = task_of(self._plan, job)
            order = Order(
                job,
                task,
                results=str(self._plan.results),
                inputs=[path for path in input if not path.endswith(str(MARKER))],
                outputs=list(output),
                log=str(filled(self._patterns[step].log, job)),
                benchmark=str(filled(self._patterns[step].benchmark, job)),
                threads=threads,
                key=ledger.key(task),
                key_if_refused=ledger.key(task, refused=True),
            )
            return f"printf %s {shlex.quote(order.to_json())} | {script}"

        return command

    def start(self, is_local: bool) -> list[str]:
        """Remove what is outdated, and return a note on what this run will not make again.

        A night's results that will be made again stay until their turn, so that a run which was
        started by mistake can be stopped at little cost.
        """
        self._check_recordings_are_there()
        if is_local and not self._mode.in_conda:
            warm_start.start(self._script)
        outdated = [job for job in self._outdated() if not (job.id and job in self._jobs)]
        (self._plan.results / "manifest.tsv").unlink(missing_ok=True)
        self._leftovers.remove(outdated)
        self._link_pages()
        gone = [job for job in outdated if job not in self._jobs and job.step in _PAGES]
        pages = [self._plan.results / job.cohort / _PAGES[job.step] for job in gone]
        return [f"{page} was outdated, and is removed with its tables." for page in pages]

    def succeed(self) -> list[str]:
        """Close a run whose jobs are all done, and return a note on where to look."""
        self._check_nothing_has_changed()
        self._leftovers.remove(self._outdated())  # as after a job that was forced
        self.close()
        ends = sorted(j for j in self._jobs if j.step in _PAGES and self._ledger.is_current(j))
        pages = [str(self._plan.results / job.cohort / _PAGES[job.step]) for job in ends]
        if not pages:
            return []
        listed = " and ".join(pages)
        notes = [
            f"\nOpen {listed} in a browser. results/README.md explains the other files.",
            "Each job's log is in results/logs/, and Snakemake's own in .snakemake/log/.",
        ]
        if RELAYED not in os.environ and not Path("profiles/default").exists():
            notes.append(f"For a shorter account, copy {self._plan.root / 'profiles'} to here.")
        return notes

    def close(self) -> list[str]:
        """Also after a failure, since a refused recording fails a run whose pages are whole."""
        self._ledger.refresh()
        self._link_pages()
        if listed := self._joined_manifests():
            write_text(listed, self._plan.results / "manifest.tsv")
        return []

    @cached_property
    def _patterns(self) -> dict[str, Patterns]:
        return {step: Patterns.of(step, getattr(self._rules, step)) for step in TASKS}

    @cached_property
    def _ledger(self) -> Ledger:
        """Made once all rules are there, since a module's prefix shows only in their paths."""
        self._plan.results = Path(self._patterns["summary"].outputs[0]).parents[1]
        ledger = Ledger(self._plan)
        atexit.register(ledger.save)  # also after a dry run, which has no hooks
        return ledger

    @cached_property
    def _times(self) -> FileTimes:
        return FileTimes(self._ledger, self._patterns)

    @cached_property
    def _leftovers(self) -> Leftovers:
        return Leftovers(self._ledger, self._patterns)

    def _must_close(self, job: Job) -> bool:
        """Snakemake calls no hook unless a job runs, so the last one runs if a hook has work."""
        if job.step not in _PAGES or not self._mode.has_hooks:
            return False
        joined = self._plan.results / "manifest.tsv"
        is_joined = joined.is_file() and joined.read_text("utf-8") == self._joined_manifests()
        folders = [job.cohort, "known_truth"] if job.step == "compare_manifest" else [job.cohort]
        return not is_joined or any(map(self._leftovers.find, folders))

    def _outdated(self) -> list[Job]:
        """In each folder that this run pools results in. A run for one night leaves the others."""
        folders = {job.cohort for job in self._jobs if job.step == "summary"}
        if Job("truth_figures") in self._jobs:
            folders.add("known_truth")
        return [job for name in sorted(folders) for job in self._leftovers.find(name)]

    def _link_pages(self) -> None:
        for cohort in {job.cohort for job in self._jobs if job.step == "summary"}:
            for changed in link_pages(self._plan.results / cohort):
                self._ledger.accept(changed)

    def _joined_manifests(self) -> str:
        """Of all cohorts and targets that are current."""
        header, lines = "", set()
        for job in [job for job in self._ledger.receipts if job.step in _PAGES]:
            if self._ledger.is_current(job):
                (path,) = self._patterns[job.step].paths(job)
                header, *own = path.read_text("utf-8").splitlines(keepends=True) or [header]
                lines.update(own)
        return header + "".join(sorted(lines))

    def _check_recordings_are_there(self) -> None:
        """Refusals must not replace all results because a drive is not mounted."""
        if Job("summary", "study") not in self._jobs:
            return
        samples = [member.sample for member in self._plan.cohorts["study"].values()]
        paths = [str(sample.recording or sample.beats) for sample in samples]
        if not any(stamp_of(file) for path in paths for file in with_companions([path])):
            cause = f"none of its recordings is there, such as {paths[0]}"
            remedy = "Mount their drive, or correct the paths. No result has been changed"
            raise InputError(self._plan.config.recordings, cause, remedy)

    def _check_nothing_has_changed(self) -> None:
        """A job that was outdated from the start may have been left out, as by `--until`."""
        ledger = self._ledger
        before = {job: ledger.receipts.get(job) for job in self._jobs if not ledger.is_current(job)}
        ledger.refresh()
        for job in sorted(self._jobs, key=lambda job: (not job.id, job)):
            receipt = ledger.receipts.get(job)
            if receipt and receipt != before.get(job) and not ledger.is_current(job):
                cause = "one of its inputs has changed during the run"
                raise InputError(job.id or job.cohort or job.step, cause, "Run again")
