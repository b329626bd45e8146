"""The result of `tds`, put together from the stages' Datasets or from their files."""

from pathlib import Path

import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import PathLike


def combine(delays: xr.Dataset, stability: xr.Dataset, strength: xr.Dataset) -> xr.Dataset:
    """The three artefacts as one Dataset."""
    by_window = stability.rename(stage="window_stage").assign(delays.data_vars)
    return strength.merge(by_window.drop_dims(["node", "stage_name"]))


def read_result(strength: PathLike) -> xr.Dataset:
    """What `tds` would return, from a strength.nc and the artefacts beside it."""
    path = Path(strength)
    return combine(
        delays=read_artefact(path.with_name("delays.nc")),
        stability=read_artefact(path.with_name("stability.nc")),
        strength=read_artefact(path.with_name("strength.nc")),
    )
