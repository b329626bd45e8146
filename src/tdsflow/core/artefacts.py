"""NetCDF in and out, with a check of the format version."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager

# HDF5's locks fail on NFS and Lustre. They are not needed, since each file has one writer.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import numpy as np
import xarray as xr

from tdsflow.core.files import PathLike, readable, whole_or_nothing
from tdsflow.core.provenance import FORMAT, provenance
from tdsflow.errors import InputError

HASH = "sha256_of_values"  # an attribute, so that a manifest need not load the values


def value_hash(dataset: xr.Dataset) -> str:
    """Depends on names, shapes and values, and not on attributes, compression or byte order."""
    digest = hashlib.sha256()
    for name in sorted(map(str, dataset.variables)):
        variable = dataset[name]
        digest.update(f"{name}{variable.dims}{variable.shape}".encode())
        if variable.dtype.kind in "biuf":
            values = variable.values.astype("<f8") + 0.0  # one zero, and below one NaN
            digest.update(np.where(np.isnan(values), np.nan, values).tobytes())
        else:
            digest.update("\0".join(map(str, variable.values.ravel())).encode())
    return digest.hexdigest()


def write_artefact(dataset: xr.Dataset, path: PathLike) -> None:
    """Write compressed NetCDF-4 that plain `xarray.open_dataset` reads."""
    encoding: dict[str, dict[str, object]] = {
        str(name): {"zlib": True, "complevel": 1}
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "fiu" and variable.ndim
    }
    if "stable" in encoding:
        encoding["stable"] |= {"dtype": "int8", "_FillValue": -1}
    stored = dataset.drop_encoding().assign_attrs({HASH: value_hash(dataset)})
    with whole_or_nothing(path) as partial:
        try:
            stored.to_netcdf(partial, engine="netcdf4", encoding=encoding)
        except RuntimeError as error:  # how netCDF4 reports a failed write
            raise OSError(f"cannot write {path} ({error}); is the disk full?") from error


def write_refusal(error: InputError, path: PathLike) -> None:
    """Put the reason in place of a result, so that a cohort can go on without this recording."""
    reason = {"refused_source": error.source, "refused": error.cause, "remedy": error.remedy}
    write_artefact(xr.Dataset(attrs=provenance() | reason), path)


def read_artefact(path: PathLike, *, allow_refusal: bool = False) -> xr.Dataset:
    """Load an artefact and close its file. That of a refused recording raises its reason."""
    if not isinstance(path, str | os.PathLike):
        cause = f"it needs the path of a .nc file, and was given a {type(path).__name__}"
        raise InputError("read_artefact", cause, "Use a result in memory as it is")
    with opened(path, allow_refusal=allow_refusal) as dataset:
        return dataset.load()


def read_attributes(path: PathLike, *, allow_refusal: bool = False) -> xr.Dataset:
    """An artefact with none of its variables."""
    import netCDF4

    with _whole(path), netCDF4.Dataset(readable(path)) as file:
        bare = xr.Dataset(attrs={name: file.getncattr(name) for name in file.ncattrs()})
    _check(bare, path, allow_refusal)
    return bare


@contextmanager
def opened(path: PathLike, *, allow_refusal: bool = False) -> Iterator[xr.Dataset]:
    """An artefact whose variables are read only if they are used."""
    # Naming the class spares xarray a search for plugins, which imports each one that it finds.
    engine = xr.backends.NetCDF4BackendEntrypoint
    with (
        _whole(path),
        xr.open_dataset(readable(path), engine=engine, decode_timedelta=False) as own,
    ):
        _check(own, path, allow_refusal)
        yield own


@contextmanager
def _whole(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise InputError(path, "it is not a whole NetCDF file", "Delete it and rerun") from error


def _check(dataset: xr.Dataset, path: PathLike, allow_refusal: bool) -> None:
    attributes = dataset.attrs
    if "tdsflow_format" not in attributes:
        raise InputError(path, "tdsflow did not write it", "Give one of tdsflow's .nc files")
    if attributes["tdsflow_format"] > FORMAT:
        cause = f"it has format {attributes['tdsflow_format']}, and this version reads {FORMAT}"
        raise InputError(path, cause, "Upgrade tdsflow")
    if "refused" in attributes and not allow_refusal:
        raise InputError(attributes["refused_source"], attributes["refused"], attributes["remedy"])
