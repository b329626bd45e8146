"""Agreement with TDSpy, and between presets, on a cohort's first recording."""

from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked, provenance
from tdsflow.errors import InputError, already_warned
from tdsflow.study.analysed import analysed
from tdsflow.validation.agreement import preset_errors, tdspy_agreement


def run(folder: Path) -> None:
    """Write agreement.nc and preset_errors.csv."""
    nights = analysed(folder)
    first = nights.records[0].id
    features = nights.read("features", first)
    with already_warned():
        errors = preset_errors(features, nights.read("stability", first)).assign(recording=first)
        try:
            agreement = tdspy_agreement(features, every_link=folder.name == "paper")
        except InputError as error:  # TDSpy's default windows do not fit every recording
            agreement = xr.Dataset(attrs=provenance([features], not_compared=error.cause))
    write_artefact(agreement, folder / "agreement.nc")
    write_csv(marked(errors, features), folder / "preset_errors.csv")
