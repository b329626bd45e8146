"""What the rules ask of the configuration: inputs, parameters and resources by wildcard."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from tdsflow.cohort.questions import BUILT_IN
from tdsflow.cohort.sheet import EVERYONE
from tdsflow.errors import InputError
from tdsflow.source import Source
from tdsflow.terminal import reporting
from tdsflow.workflow.cohorts import ICARE_ID, Member, list_cohorts
from tdsflow.workflow.config import load_config
from tdsflow.workflow.job import Wildcards
from tdsflow.workflow.names import check_names

T = TypeVar("T")
ByWildcards = Callable[[Wildcards], T]
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_TYPICAL_MB = 50  # for a file that has yet to be downloaded or simulated
_MOST_MB = 32_000
_COMPANIONS = {".hea": (".dat", ".mat"), ".vhdr": (".eeg", ".vmrk", ".dat"), ".set": (".fdt",)}


def _companions(path: Path) -> list[Path]:
    """Where the samples and markers that go with a header usually are."""
    return [path.with_suffix(suffix) for suffix in _COMPANIONS.get(path.suffix, ())]


class Plan:
    """The validated configuration, and the cohorts that follow from it."""

    def __init__(self, overrides: Mapping[str, object], root: Path, use_file: bool = True) -> None:
        self.root = root
        self.config = load_config(overrides, use_file)
        check_names(self.config)
        self.cohorts = list_cohorts(self.config, self.shipped)

    def shipped(self, name: str) -> str:
        """The study's own copy of a file of the workflow, or else the original."""
        return name if Path(name).exists() else str(self.root / name)

    def member(self, wildcards: Wildcards) -> Member:
        """The recording that a job is about."""
        return self.cohorts[wildcards.cohort][wildcards.id]

    def files(self, *keys: str) -> ByWildcards[dict[str, str]]:
        """A recording's files. A missing one is left to the step, which refuses just that night."""

        def by_key(wildcards: Wildcards) -> dict[str, str]:
            member = self.member(wildcards)
            paths = {key: path for key in keys if (path := getattr(member.sample, key))}
            found = {k: p for k, p in paths.items() if member.generated or Path(p).exists()}
            beside = _companions(Path(paths.get("recording", "")))
            found |= {f"signals{i}": str(p) for i, p in enumerate(beside) if p.exists()}
            return found

        return by_key

    def source(self, *keys: str) -> ByWildcards[dict[str, object]]:
        """The named columns of a recording's row, so that the others cause no rerun."""
        wanted = {"recording", *keys} & set(Source.model_fields)

        def columns(wildcards: Wildcards) -> dict[str, object]:
            sample = self.member(wildcards).sample
            return sample.model_dump(include=wanted if sample.recording else {"beats", *wanted})

        return columns

    @property
    def scoring(self) -> ByWildcards[dict[str, object]]:
        """The columns that say how to read a recording's hypnogram."""
        return self.source("hypnogram", "coding", "stage_column", "events", "epoch", "offset")

    def used_by(self, *stages: str) -> ByWildcards[dict[str, object]]:
        """The parameters that the stages read, so that the others cause no rerun."""
        return lambda wildcards: self.member(wildcards).parameters.used_by(*stages)

    def each(self, *names: str) -> ByWildcards[list[str]]:
        """The named files of each recording of the cohort."""
        return lambda wildcards: [
            f"results/{wildcards.cohort}/recordings/{key}/{name}"
            for key in self.cohorts[wildcards.cohort]
            for name in names
        ]

    def sleepers(self, *names: str) -> ByWildcards[list[str]]:
        """Like `each`, without the paper's coma patient, who cannot be averaged with a sleeper."""
        coma = f"results/paper/recordings/{ICARE_ID}/"
        return lambda wildcards: [p for p in self.each(*names)(wildcards) if not p.startswith(coma)]

    def target(self, cohort: str | None, name: str = "manifest.tsv") -> ByWildcards[str]:
        """A cohort's last file; by default that of the study or, without one, of the demo."""
        chosen = cohort or ("study" if self.cohorts["study"] else "demo")

        def when_asked_for(wildcards: Wildcards) -> str:
            if not self.cohorts[chosen]:  # the shipped sheet is empty, which is no error by itself
                with reporting():
                    remedy = "Add a row for each recording; config/README.md lists the columns"
                    raise InputError(self.config.recordings, "it lists no recordings", remedy)
            linkless = not any(member.sample.recording for member in self.cohorts[chosen].values())
            if linkless and name != "network_manifest.tsv":
                with reporting():
                    cause = "all its rows are beats alone, which give one node and so no links"
                    remedy = "Run the target `network` for their HRV, or add recordings"
                    raise InputError(self.config.recordings, cause, remedy)
            if chosen == "study" and self.config.contrasts:
                with reporting():
                    self._check_contrasts()
            return f"results/{chosen}/{name}"

        return when_asked_for

    @property
    def with_contrasts(self) -> list[str]:
        """The cohorts that have a question to answer."""
        return [*BUILT_IN, *(["study"] if self.config.contrasts else [])]

    def _check_contrasts(self) -> None:
        """A mistyped column is found before the first night is analysed."""
        from tdsflow.inference.formula import formula_columns

        members = self.cohorts["study"].values()
        columns = {name for member in members for name in member.sample.covariates}
        for name, contrast in self.config.contrasts.items():
            try:
                for formula in (contrast.model, contrast.term):
                    formula_columns(formula, ["group", *sorted(columns)])
            except InputError as error:
                raise InputError(f"contrast '{name}'", error.cause, error.remedy) from error

    @property
    def own_for_signals(self) -> dict[str, dict[str, object]]:
        """The entries of `coupling` for the users' estimators that run on raw channels."""
        signals = self.config.compare.signals
        entries = self.config.options_of(signals.methods) if signals else {}
        return {name: own for name, own in entries.items() if own.get("takes") == "signals"}

    @property
    def behind_network(self) -> list[str]:
        """The artefacts that a recording's network is made from."""
        if self.config.network.method != "tds":
            return ["features.nc"]
        names = ["delays.nc", "stability.nc", "strength.nc"]
        if self.config.network.is_tested:
            names.append("significance.nc")
        return names

    def samples(self, wildcards: Wildcards) -> list[dict[str, object]]:
        """Id, subject, group and covariates of each recording, in the order of `each`."""
        samples = [member.sample for member in self.cohorts[wildcards.cohort].values()]
        empty = {name: "" for sample in samples for name in sample.covariates}
        return [
            sample.model_dump(include={"id", "subject", "group"})
            | {"covariates": empty | sample.covariates}
            for sample in samples
        ]

    def samples_behind(self, windows: int) -> float:
        """How many values of a feature go with so many verdicts."""
        return windows * self.config.method.step / self.config.method.feature_step

    def tested(self, files: T) -> T | list[str]:
        """`files` if links are tested, and nothing otherwise."""
        return files if self.config.significance.surrogates else []

    def references(self, cohort: str) -> dict[str, dict[str, Any]]:
        """The comparisons of a report: for each name, the cohort, its group and the matrix."""
        if cohort == "paper":
            return {
                f"siesta_{name}": {
                    "cohort": f"siesta_{name}",
                    "group": EVERYONE,
                    "matrix": s.matrix,
                    "names": {},
                }
                for name, s in self.config.siesta.items()
            }
        chosen = self.config.references if cohort == "study" else {}
        return {name: {"cohort": cohort} | entry.model_dump() for name, entry in chosen.items()}

    def reference(self, wildcards: Wildcards) -> dict[str, Any]:
        """The comparison that a job is about."""
        return self.references(wildcards.cohort)[wildcards.name]

    def comparisons(self, wildcards: Wildcards) -> list[str]:
        """The artefacts of a report's comparisons."""
        cohort = wildcards.cohort
        return [f"results/{cohort}/references/{name}.nc" for name in self.references(cohort)]

    def summaries(self, wildcards: Wildcards) -> list[str]:
        """The summaries of a cohort, and of the cohorts that it is compared with."""
        others = (entry["cohort"] for entry in self.references(wildcards.cohort).values())
        return [f"results/{c}/recordings.json" for c in dict.fromkeys([wildcards.cohort, *others])]

    def report_settings(self, wildcards: Wildcards) -> dict[str, object]:
        """What a report needs to know beyond its files."""
        config, fixed = self.config, wildcards.cohort == "paper"
        return {
            "preset": None if fixed else config.preset,
            "threshold": config.figures.threshold,
            "alpha": config.significance.alpha,
            "surrogates": config.significance.surrogates,
            "references": list(self.references(wildcards.cohort)),
        }

    def notebooks(self, *names: str) -> list[str]:
        """Notebooks by name; a study's own `notebooks/` takes precedence."""
        return [self.shipped(f"notebooks/{name}.ipynb") for name in names]

    def needs(
        self, megabytes: tuple[float, float], minutes: tuple[float, float]
    ) -> dict[str, Callable[[Wildcards, int], int]]:
        """A job's resources, which double with each retry.

        Each is a base, and what is added for each MB of a recording or each recording of a cohort.
        """

        def memory(wildcards: Wildcards, attempt: int) -> int:
            first = min(_MOST_MB, megabytes[0] + megabytes[1] * self._load(wildcards))
            return int(first * 2 ** (attempt - 1))

        def runtime(wildcards: Wildcards, attempt: int) -> int:
            return int((minutes[0] + minutes[1] * self._load(wildcards)) * 2 ** (attempt - 1))

        return {"mem_mb": memory, "runtime": runtime}

    def _load(self, wildcards: Wildcards) -> float:
        """A recording's size in MB, or for a job about a cohort the number of its recordings."""
        cohort, key = getattr(wildcards, "cohort", None), getattr(wildcards, "id", None)
        if cohort is None or key is None:
            return len(self.cohorts.get(cohort or "", ()))
        path = Path(self.cohorts[cohort][key].sample.recording or "beats alone")
        files = list(path.glob("*")) if path.is_dir() else [path, *_companions(path)]
        size = sum(file.stat().st_size for file in files if file.is_file()) / 1e6 or _TYPICAL_MB
        return size * (8 if path.suffix.lower() in _TABLES else 1)  # a table is read whole
