"""What every Dataset says about its own origin, and how that passes from stage to stage."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from tdsflow.core.files import PathLike, sha256
from tdsflow.version import __version__

FORMAT = 1

# NetCDF attributes are flat, so these are stored as JSON text.
_NESTED: dict[str, type] = {
    "parameters": dict,
    "sources": dict,
    "software": dict,
    "repairs": list,
    "warnings": list,
    "scoring": list,
}
_LIBRARIES = ("numpy", "scipy", "numba", "neurokit2", "wfdb", "xarray")


def recall(dataset: xr.Dataset, key: str) -> Any:
    """Decode `parameters`, `sources`, `software`, `repairs`, `warnings` or `scoring`."""
    return json.loads(dataset.attrs[key]) if key in dataset.attrs else _NESTED[key]()


def provenance(
    parents: Iterable[xr.Dataset] = (), *, simulated: bool = False, **added: Any
) -> dict[str, object]:
    """Attributes for a result: those of its parents, with `added` merged in."""
    parents = list(parents)
    in_use = [name for name in _LIBRARIES if name in sys.modules]
    added["software"] = {name: getattr(sys.modules[name], "__version__", "") for name in in_use}
    attributes: dict[str, object] = {
        "tdsflow_format": FORMAT,
        "tdsflow_version": __version__,
        "simulated": int(simulated or any(is_simulated(parent) for parent in parents)),
    }
    for key, kind in _NESTED.items():
        parts = [*(recall(parent, key) for parent in parents), added.pop(key, kind())]
        merged: object
        if kind is dict:
            merged = {name: value for part in parts for name, value in part.items()}
        else:
            merged = list(dict.fromkeys(item for part in parts for item in part))
        attributes[key] = json.dumps(merged, ensure_ascii=False)
    return attributes | added


def checksums(files: Iterable[PathLike | None]) -> dict[str, str]:
    """The SHA-256 of each file, by its name."""
    return {Path(file).name: sha256(file) for file in files if file}


def with_sources(dataset: xr.Dataset, files: Iterable[PathLike | None]) -> xr.Dataset:
    """Add the name and SHA-256 of each file that a Dataset was made from."""
    return dataset.assign_attrs(provenance([dataset], sources=checksums(files)))


def is_simulated(dataset: xr.Dataset) -> bool:
    """Whether any input of the Dataset was simulated."""
    return bool(dataset.attrs.get("simulated", 0))


def marked(table: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """A table made from a Dataset, with a column that says so if the data were simulated."""
    return table.assign(data="simulated") if is_simulated(dataset) else table


def source_name(dataset: xr.Dataset) -> str:
    """What to call a Dataset in a message."""
    return str(dataset.attrs.get("recording", "features"))


def described(long_name: str, units: str = "1") -> dict[str, str]:
    """The attributes that every variable carries."""
    return {"long_name": long_name, "units": units}
