"""NetCDF in and out, with a check of the format version."""

import os

# HDF5's locks fail on NFS and Lustre. They are not needed, since each file has one writer.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import xarray as xr

from tdsflow.errors import InputError
from tdsflow.files import PathLike, readable, whole_or_nothing
from tdsflow.provenance import FORMAT, provenance


def write_artefact(dataset: xr.Dataset, path: PathLike) -> None:
    """Write compressed NetCDF-4 that plain `xarray.open_dataset` reads."""
    encoding: dict[str, dict[str, object]] = {
        str(name): {"zlib": True, "complevel": 1}
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "fiu" and variable.ndim
    }
    if "stable" in encoding:
        encoding["stable"] |= {"dtype": "int8", "_FillValue": -1}
    with whole_or_nothing(path) as partial:
        try:
            dataset.drop_encoding().to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how netCDF4 reports a failed write
            raise OSError(f"cannot write {path} ({error}); is the disk full?") from error


def write_refusal(error: InputError, path: PathLike) -> None:
    """Put the reason in place of a result, so that a cohort can go on without this recording."""
    reason = {"refused_source": error.source, "refused": error.cause, "remedy": error.remedy}
    write_artefact(xr.Dataset(attrs=provenance() | reason), path)


def read_artefact(path: PathLike, *, allow_refusal: bool = False) -> xr.Dataset:
    """Load an artefact and close its file. That of a refused recording raises its reason."""
    try:
        dataset = xr.load_dataset(readable(path), engine="netcdf4", decode_timedelta=False)
    except (OSError, RuntimeError) as error:
        raise InputError(path, "it is not a whole NetCDF file", "Delete it and rerun") from error
    attributes = dataset.attrs
    if "tdsflow_format" not in attributes:
        raise InputError(path, "tdsflow did not write it", "Give one of tdsflow's .nc files")
    if attributes["tdsflow_format"] > FORMAT:
        cause = f"it has format {attributes['tdsflow_format']}, and this version reads {FORMAT}"
        raise InputError(path, cause, "Upgrade tdsflow")
    if "refused" in attributes and not allow_refusal:
        raise InputError(attributes["refused_source"], attributes["refused"], attributes["remedy"])
    return dataset
