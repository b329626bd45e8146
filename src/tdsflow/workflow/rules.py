"""What all rules have in common, and so none of them need say."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path, PurePath
from typing import Protocol

from tdsflow.workflow.code import code_hash

_LOGS = "results/logs/"


class Rule(Protocol):
    """The part of Snakemake's rule that is used here."""

    script: str | None
    basedir: object
    log: Sequence[str]
    wildcard_names: set[str]
    benchmark: str | None
    group: str | None
    log_modifier: object
    benchmark_modifier: object

    def set_params(self, **params: object) -> None:
        """Add to the rule's params."""


class Workflow(Protocol):
    """The same of Snakemake's workflow."""

    default_target: str | None
    check: Callable[[], None]


def keep_default_target(workflow: Workflow) -> None:
    """Let the present default target hold for a Snakefile that only includes ours.

    Snakemake forgets it at the end of an include, so it is set again in the check that follows the
    whole Snakefile. A study's own first rule still comes first.
    """
    ours, check = workflow.default_target, workflow.check

    def with_default() -> None:
        workflow.default_target = workflow.default_target or ours
        check()

    workflow.check = with_default


def complete_rules(rules: Iterable[Rule], root: Path) -> None:
    """Give each rule of the workflow under `root`, downloads aside, three more things.

    - A benchmark, named like its log.
    - The hash of the code behind its script as a param, so that an edit reruns what it bears on.
    - If it is about one recording, a group, so that on a cluster all those are one submission.
    """
    for rule in rules:
        if not rule.script or Path(str(rule.basedir)).absolute() != root / "workflow" / "rules":
            continue
        script = root / "workflow" / "scripts" / PurePath(rule.script).name
        if script.stem == "download" or rule.benchmark or _LOGS not in rule.log[0]:
            continue
        name = rule.log[0].partition(_LOGS)[2].removesuffix(".log")
        rule.benchmark_modifier = rule.log_modifier  # the prefix of a module
        rule.benchmark = f"results/benchmarks/{name}.tsv"
        rule.set_params(code=code_hash(script))
        if "id" in rule.wildcard_names:
            rule.group = rule.group or "recording"
