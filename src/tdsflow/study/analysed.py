"""The recordings of a cohort that were analysed, and their artefacts."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import read_artefact, read_attributes
from tdsflow.core.provenance import is_simulated, provenance, recall
from tdsflow.errors import InputError
from tdsflow.inference.pooling import subject_mean
from tdsflow.parameters import Parameters
from tdsflow.physionet.ucddb import PAPER_RECORD
from tdsflow.records.facts import Row, is_used
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stored import stored_hypnogram
from tdsflow.study.node_removal import without_nodes
from tdsflow.study.sheet import Sample

_OF_A_SAMPLE = ("id", "subject", "group", "covariates")


@dataclass(frozen=True)
class Analysed:
    """Recordings neither refused nor excluded, in the order of the sheet. Mappings are by id."""

    folder: Path  # of the cohort's results
    samples: list[Sample]
    excluded_nodes: dict[str, list[str]] = field(default_factory=dict)
    recomputed: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)  # by stage and id

    def path(self, key: str, name: str) -> Path:
        """A file of one recording."""
        return self.folder / "recordings" / key / name

    def read(self, stage: str, key: str) -> xr.Dataset:
        """One artefact of one recording, without the nodes that are excluded from it."""
        if (stage, key) in self.recomputed:
            return self.recomputed[stage, key]
        artefact = read_artefact(self.path(key, f"{stage}.nc"))
        return without_nodes(artefact, self.excluded_nodes.get(key, ()))

    def scoring(self, key: str) -> tuple[Hypnogram | None, Parameters]:
        """The hypnogram and the parameters that a recording was analysed with."""
        stability = self.read("stability", key)
        return stored_hypnogram(stability), Parameters(**recall(stability, "parameters"))

    def by_kind(self) -> dict[str, "Analysed"]:
        """The sleepers, and apart from them the paper's coma patient."""
        kinds: dict[str, list[Sample]] = {}
        for sample in self.samples:
            coma = self.folder.name == "paper" and sample.id != PAPER_RECORD
            kinds.setdefault("coma" if coma else "sleep", []).append(sample)
        return {kind: replace(self, samples=samples) for kind, samples in kinds.items()}

    @property
    def sleepers(self) -> "Analysed":
        """Without the paper's coma patient, who cannot be averaged with a sleeper."""
        return self.by_kind().get("sleep", replace(self, samples=[]))

    def mean(
        self, stage: str, value: str, weight: str, least: float, least_in_all: float
    ) -> xr.DataArray:
        """The mean over subjects of a variable, as `subject_mean` takes it."""

        def load(key: str) -> tuple[xr.DataArray, xr.DataArray]:
            dataset = self.read(stage, key)
            return dataset[value], dataset[weight]

        return subject_mean(self.samples, load, least, least_in_all)

    def origin(self, stage: str) -> xr.Dataset:
        """An empty Dataset with the attributes for a result over one artefact of each recording."""
        each = [read_attributes(self.path(sample.id, f"{stage}.nc")) for sample in self.samples]
        attributes = provenance(
            simulated=any(map(is_simulated, each)),
            parameters=recall(each[0], "parameters"),
            recording=self.samples[0].id if len(each) == 1 else f"{len(each)} recordings",
        )
        return xr.Dataset(attrs=attributes)


def analysed(folder: Path) -> Analysed:
    """The recordings that have links."""
    rows = rows_of(folder)
    if all(row["refused"] for row in rows):
        reasons = "".join(f"\n  {row['id']}: {row['refused']}" for row in rows).rstrip(".")
        cause = f"none of its recordings has links:{reasons}"
        raise InputError(folder.name, cause, "Correct them and run again")
    return _of_rows(folder, [row for row in rows if not row["refused"]])


def with_descriptors(folder: Path) -> Analysed:
    """The recordings that have links, and those that are beats alone."""
    return _of_rows(folder, [row for row in rows_of(folder) if is_used(row)])


def has_links(folder: Path) -> bool:
    """Whether any recording of the cohort has."""
    return not all(row["refused"] for row in rows_of(folder))


def rows_of(folder: Path) -> list[Row]:
    """What the step `summarise` found of each recording, whatever became of it."""
    return list(json.loads((folder / "recordings.json").read_text("utf-8")))


def _of_rows(folder: Path, rows: list[Row]) -> Analysed:
    samples = [
        Sample(recording="", **{key: row[key] for key in _OF_A_SAMPLE if key in row})
        for row in rows
    ]
    fewer = [row for row in rows if row.get("excluded_nodes")]
    return Analysed(folder, samples, {row["id"]: list(row["excluded_nodes"]) for row in fewer})
