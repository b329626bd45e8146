"""The rules' inputs that depend on the plan."""

from collections.abc import Callable, Collection, Mapping

from tdsflow.core.terminal import reporting
from tdsflow.study.cohorts import ICARE_ID
from tdsflow.study.plan import Plan

Paths = Callable[[Mapping[str, str]], list[str]]  # from a job's wildcards


class Inputs:
    """A user's own files are no inputs of a rule, since Snakemake would read braces in their paths
    as wildcards, and judge them by their times. The receipts follow them instead.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def each(self, *names: str) -> Paths:
        """The named files of each recording of the cohort."""
        return lambda wildcards: [
            f"results/{wildcards['cohort']}/recordings/{key}/{name}"
            for key in self._plan.cohorts[wildcards["cohort"]]
            for name in names
        ]

    def sleepers(self, *names: str) -> Paths:
        """Like `each`, without the paper's coma patient, who cannot be averaged with a sleeper."""
        coma = f"results/paper/recordings/{ICARE_ID}/"
        return lambda wildcards: [p for p in self.each(*names)(wildcards) if not p.startswith(coma)]

    def made(self, *columns: str) -> Paths:
        """Those of a recording's files that a rule simulates or downloads."""

        def paths(wildcards: Mapping[str, str]) -> list[str]:
            member = self._plan.cohorts[wildcards["cohort"]][wildcards["id"]]
            return [getattr(member.sample, name) for name in columns if name in member.made]

        return paths

    def only(self, cohorts: Collection[str], *patterns: str) -> Paths:
        """Files that some cohorts have, and the others do not."""

        def paths(wildcards: Mapping[str, str]) -> list[str]:
            cohort = wildcards["cohort"]
            return [own.format(cohort=cohort) for own in patterns] if cohort in cohorts else []

        return paths

    def comparisons(self, wildcards: Mapping[str, str]) -> list[str]:
        """The artefacts of a report's comparisons with published matrices."""
        cohort = wildcards["cohort"]
        return [f"results/{cohort}/references/{own}.nc" for own in self._plan.comparisons(cohort)]

    def compared_group(self, wildcards: Mapping[str, str]) -> str:
        """The means that are set beside a published matrix."""
        comparison = self._plan.comparisons(wildcards["cohort"])[wildcards["name"]]
        return f"results/{comparison.cohort}/group.nc"

    def summaries(self, wildcards: Mapping[str, str]) -> list[str]:
        """The summaries of a cohort, and of the cohorts that it is compared with."""
        cohorts = self._plan.with_compared(wildcards["cohort"])
        return [f"results/{name}/recordings.json" for name in cohorts]

    def target(self, cohort: str | None, name: str = "manifest.tsv") -> Paths:
        """A cohort's last file. The cohort is checked only if the target is asked for."""

        def when_asked_for(wildcards: Mapping[str, str]) -> list[str]:
            with reporting():
                chosen = self._plan.cohort_for(cohort, needs_links=name != "network_manifest.tsv")
            return [f"results/{chosen}/{name}"]

        return when_asked_for
