"""Hashes of artefacts' values, and the comparison of two result folders."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from tdsflow.core.artefacts import HASH, read_artefact, read_attributes, value_hash
from tdsflow.errors import InputError

HEADER = "artefact\tsha256_of_values\n"


def manifest_text(paths: Iterable[Path], root: Path) -> str:
    """One line for each artefact."""
    lines = []
    for path in sorted(paths):
        attributes = read_attributes(path, allow_refusal=True).attrs
        if "refused" in attributes:
            digest = "refused"
        else:  # 0.1.0 did not store the hash
            digest = attributes.get(HASH) or value_hash(read_artefact(path))
        lines.append(f"{path.relative_to(root).as_posix()}\t{digest}\n")
    return HEADER + "".join(lines)


def differences(first: Path, second: Path) -> tuple[int, list[str]]:
    """How many artefacts both folders have, and a line for each difference between the two."""
    names = []
    for folder in (first, second):
        names.append({path.relative_to(folder) for path in folder.rglob("*.nc")})
        if not names[-1]:
            raise InputError(folder, "it holds no artefacts (*.nc)", "Give a folder of results")
    found = [f"{name}: only in {first}" for name in sorted(names[0] - names[1])]
    found += [f"{name}: only in {second}" for name in sorted(names[1] - names[0])]
    for name in sorted(names[0] & names[1]):
        a, b = (read_artefact(folder / name, allow_refusal=True) for folder in (first, second))
        for variable in sorted(map(str, set(a.variables) | set(b.variables))):
            if difference := _difference(a, b, variable):
                found.append(f"{name}: {variable} {difference}")
    return len(names[0] & names[1]), found


def _difference(first: xr.Dataset, second: xr.Dataset, name: str) -> str | None:
    if name not in first.variables or name not in second.variables:
        return "is in only one of them"
    a, b = first[name], second[name]
    if (a.dims, a.shape) != (b.dims, b.shape):
        return f"has the sizes {dict(a.sizes)} and {dict(b.sizes)}"
    unequal = (a.values != b.values) & ~(a.isnull().values & b.isnull().values)
    if not unequal.any():
        return None
    index = tuple(np.argwhere(unequal)[0])
    place = ", ".join(f"{dim}={a[dim].values[i]}" for dim, i in zip(a.dims, index, strict=True))
    text = f"differs in {unequal.sum()} of {unequal.size} values"
    if a.dtype.kind in "iuf" and np.isfinite(gaps := np.abs(a.values - b.values)[unequal]).any():
        text += f", by at most {np.nanmax(gaps):.3g}"
    where = f"; first at {place}" if place else ""
    return f"{text}{where} ({a.values[index]} and {b.values[index]})"
