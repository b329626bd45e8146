"""The recordings of a cohort that were analysed, and their artefacts."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import read_artefact, read_attributes
from tdsflow.core.provenance import is_simulated, provenance, recall
from tdsflow.errors import InputError
from tdsflow.inference.pooling import subject_mean
from tdsflow.parameters import Parameters
from tdsflow.physionet.ucddb import PAPER_RECORD
from tdsflow.records.record import Record, read_records, refusals
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.stored import stored_hypnogram
from tdsflow.study.node_removal import without_nodes
from tdsflow.timedelay.enough import least_verdicts_of


@dataclass(frozen=True)
class Analysed:
    """Recordings neither refused nor excluded, in the order of the sheet. Mappings are by id."""

    folder: Path  # of the cohort's results
    records: list[Record]
    recomputed: dict[tuple[str, str], xr.Dataset] = field(default_factory=dict)  # by stage and id

    @cached_property
    def excluded_nodes(self) -> dict[str, list[str]]:
        """The nodes that are left out of a recording, for those that lose any."""
        return {own.id: list(own.excluded_nodes) for own in self.records if own.excluded_nodes}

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

    def least_windows(self, configured: int | None) -> int:
        """`cohort.min_windows`, or its default under the parameters that made these strengths."""
        return configured or least_verdicts_of(self.read("strength", self.records[0].id))

    def by_kind(self) -> dict[str, "Analysed"]:
        """The sleepers, and apart from them the paper's coma patient."""
        kinds: dict[str, list[Record]] = {}
        for record in self.records:
            coma = self.folder.name == "paper" and record.id != PAPER_RECORD
            kinds.setdefault("coma" if coma else "sleep", []).append(record)
        return {kind: replace(self, records=records) for kind, records in kinds.items()}

    @property
    def sleepers(self) -> "Analysed":
        """Without the paper's coma patient, who cannot be averaged with a sleeper."""
        return self.by_kind().get("sleep", replace(self, records=[]))

    def mean(
        self, stage: str, value: str, weight: str, least: float, least_in_all: float
    ) -> xr.DataArray:
        """The mean over subjects of a variable, as `subject_mean` takes it."""

        def load(key: str) -> tuple[xr.DataArray, xr.DataArray]:
            dataset = self.read(stage, key)
            return dataset[value], dataset[weight]

        return subject_mean(self.records, load, least, least_in_all)

    def origin(self, stage: str) -> xr.Dataset:
        """An empty Dataset with the attributes for a result over one artefact of each recording."""
        each = [read_attributes(self.path(record.id, f"{stage}.nc")) for record in self.records]
        attributes = provenance(
            simulated=any(map(is_simulated, each)),
            parameters=recall(each[0], "parameters"),
            recording=self.records[0].id if len(each) == 1 else f"{len(each)} recordings",
        )
        return xr.Dataset(attrs=attributes)


def analysed(folder: Path) -> Analysed:
    """The recordings that have links."""
    records = read_records(folder)
    if not any(record.analysed for record in records):
        cause = f"none of its recordings has links:{refusals(records)}"
        raise InputError(folder.name, cause, "Correct them and run again")
    return Analysed(folder, [record for record in records if record.analysed])


def with_descriptors(folder: Path) -> Analysed:
    """The recordings that have links, and those that are beats alone."""
    return Analysed(folder, [record for record in read_records(folder) if record.used])


def has_links(folder: Path) -> bool:
    """Whether any recording of the cohort has."""
    return any(record.analysed for record in read_records(folder))
