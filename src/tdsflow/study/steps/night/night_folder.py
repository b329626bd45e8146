"""One recording on its way through the stages: what was chosen, and what has been made."""

from dataclasses import dataclass, field
from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import read_artefact, write_artefact
from tdsflow.core.schema import Closed, Given
from tdsflow.parameters import THRESHOLD, Parameters
from tdsflow.study.source import Source


class Choices(Closed):
    """All that the stages ask of a user. A rule gives only what its own stage reads."""

    source: Source = Source(recording="")
    name: str | None = None  # in messages and figures; by default that of the file
    montage: dict[str, object] | None = None  # in place of the source's file
    parameters: Parameters = Parameters()
    windows: tuple[float, float] | None = None  # window and step, for a job that lacks them
    surrogates: int = 0
    null: str = "shift"
    given: Given = []
    seed: int = 0
    threshold: float = THRESHOLD
    alpha: float = 0.05
    formats: list[str] = []  # of figures


@dataclass
class Night:
    """A folder of results. A stage takes what it needs from memory, or else from that folder."""

    folder: Path
    choices: Choices
    threads: int | None
    _held: dict[str, xr.Dataset] = field(default_factory=dict)

    def __getitem__(self, stage: str) -> xr.Dataset:
        if stage not in self._held:
            self._held[stage] = read_artefact(self.folder / f"{stage}.nc")
        return self._held[stage]

    def store(self, stage: str, artefact: xr.Dataset) -> None:
        """Write a stage's artefact, and keep it for those that follow."""
        write_artefact(artefact, self.folder / f"{stage}.nc")
        self._held[stage] = artefact
