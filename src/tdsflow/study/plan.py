"""A study's validated configuration, and the cohorts that follow from it."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from tdsflow.errors import InputError
from tdsflow.study.cohorts import Member, list_cohorts
from tdsflow.study.config.names import check_names
from tdsflow.study.config.questions import BUILT_IN
from tdsflow.study.config.settings import load_config
from tdsflow.study.exclusions import COHORTS
from tdsflow.study.jobs import Job
from tdsflow.text.typed_labels import EVERYONE


class Comparison(NamedTuple):
    """A published matrix, and the group to set beside it."""

    cohort: str
    group: str
    matrix: str
    names: dict[str, str]


class Plan:
    """Paths count from the study's folder, which must be the working one."""

    def __init__(self, overrides: Mapping[str, object], root: Path, use_file: bool = True) -> None:
        self.root = root  # of the workflow
        self.results = Path("results")
        self.config = load_config(overrides, use_file)
        check_names(self.config)
        self.cohorts = list_cohorts(self.config, self.shipped)
        # One config serves all cohorts, so an excluded id may be that of any.
        self.config.exclude.check_nights([key for name in COHORTS for key in self.cohorts[name]])

    def shipped(self, name: str) -> str:
        """The study's own copy of a file of the workflow, or else the original."""
        return name if Path(name).exists() else str(self.root / name)

    def member(self, job: Job) -> Member:
        """The recording that a job is about."""
        return self.cohorts[job.cohort][job.id]

    def has(self, job: Job) -> bool:
        """Whether what a job is about is still a part of the study."""
        if job.step == "reference":
            return job.name in self.comparisons(job.cohort)
        if job.step == "known_truth":
            return job.name in self.config.compare.systems
        if job.id:
            return job.id in self.cohorts.get(job.cohort, ())
        return not job.cohort or bool(self.cohorts.get(job.cohort))

    def cohort_for(self, cohort: str | None, needs_links: bool = True) -> str:
        """The cohort of a target, checked. By default the study or, without one, the demo."""
        chosen = cohort or ("study" if self.cohorts["study"] else "demo")
        members = self.cohorts[chosen].values()
        if not members:  # the shipped sheet is empty, which is no error by itself
            remedy = "Add a row for each recording; config/README.md lists the columns"
            raise InputError(self.config.recordings, "it lists no recordings", remedy)
        if needs_links and not any(member.sample.recording for member in members):
            cause = "all its rows are beats alone, which give one node and so no links"
            remedy = "Run the target `network` for their HRV, or add recordings"
            raise InputError(self.config.recordings, cause, remedy)
        if chosen == "study" and self.config.contrasts:
            self._check_contrasts()
        return chosen

    @property
    def with_contrasts(self) -> list[str]:
        """The cohorts that have a question to answer."""
        return [*BUILT_IN, "study"] if self.config.contrasts else [*BUILT_IN]

    def comparisons(self, cohort: str) -> dict[str, Comparison]:
        """Those of a cohort's report, by name."""
        if cohort == "paper":
            return {
                f"siesta_{name}": Comparison(f"siesta_{name}", EVERYONE, subset.matrix, {})
                for name, subset in self.config.siesta.items()
            }
        chosen = self.config.references if cohort == "study" else {}
        return {name: Comparison(cohort, **entry.model_dump()) for name, entry in chosen.items()}

    def with_compared(self, cohort: str) -> list[str]:
        """A cohort, and those that its report sets beside published matrices."""
        others = (comparison.cohort for comparison in self.comparisons(cohort).values())
        return list(dict.fromkeys([cohort, *others]))

    def _check_contrasts(self) -> None:
        """A mistyped column is found before the first night is analysed."""
        from tdsflow.inference.models.formula import formula_columns

        members = self.cohorts["study"].values()
        columns = {name for member in members for name in member.sample.covariates}
        for name, contrast in self.config.contrasts.items():
            try:
                for formula in (contrast.model, contrast.term):
                    formula_columns(formula, ["group", *sorted(columns)])
            except InputError as error:
                raise InputError(f"contrast '{name}'", error.cause, error.remedy) from error
