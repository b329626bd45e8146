"""A cohort's own threshold, from nights of different subjects."""

from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.parameters import Parameters
from tdsflow.significance.cohort_threshold import cohort_threshold
from tdsflow.study.analysed import analysed


def run(folder: Path, parameters: Parameters, seed: int) -> None:
    """Write threshold.nc."""
    nights = analysed(folder)

    def load(index: int) -> tuple[xr.Dataset, xr.Dataset]:
        key = nights.records[index].id
        return nights.read("features", key), nights.read("stability", key)

    subjects = [record.who for record in nights.records]
    write_artefact(cohort_threshold(subjects, load, parameters, seed), folder / "threshold.nc")
