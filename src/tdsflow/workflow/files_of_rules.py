"""Which files each job writes, as the rules declare them."""

import glob
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from tdsflow.study.jobs import Job


class Rule(Protocol):
    """An entry of Snakemake's `rules`."""

    output: Sequence[str]
    log: Sequence[str]


class Patterns(NamedTuple):
    """The paths of one rule, with its wildcards in braces."""

    step: str
    outputs: list[str]
    log: str

    @classmethod
    def of(cls, step: str, rule: Rule) -> "Patterns":
        """As plain text."""
        return cls(step, [*map(str, rule.output)], str(rule.log[0]))

    @property
    def benchmark(self) -> str:
        """A job's time and memory are kept under the name of its log."""
        name = "results/benchmarks/".join(self.log.rsplit("results/logs/", 1))
        return f"{name.removesuffix('.log')}.tsv"

    def paths(self, job: Job) -> list[Path]:
        """A job's results, some of which may be folders."""
        return [filled(pattern, job) for pattern in self.outputs]

    def jobs_on_disk(self, pattern: str, cohort: str) -> Iterator[Job]:
        """The rule's jobs that have left a file of that pattern."""
        own = cohort if "{cohort}" in pattern else ""
        parts = re.split(r"{(id|name)}", pattern.replace("{cohort}", cohort))
        if len(parts) == 1:
            if Path(parts[0]).exists():
                yield Job(self.step, own)
            return
        before, wildcard, after = parts
        for path in glob.iglob(f"{glob.escape(before)}*{glob.escape(after)}"):  # noqa: PTH207
            yield Job(self.step, own, **{wildcard: path.removeprefix(before).removesuffix(after)})


def filled(pattern: str, job: Job) -> Path:
    """A pattern with the wildcards of a job."""
    return Path(pattern.format(**job._asdict()))
