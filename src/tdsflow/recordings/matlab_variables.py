"""The contents of a MATLAB file of any format, as numbers and texts under MATLAB's own names."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tdsflow.core.arrays import Array
from tdsflow.core.files import parsing, readable
from tdsflow.core.limits import MAX_CHANNELS, MAX_MATLAB_VALUES, check_limit
from tdsflow.errors import InputError

_HDF5 = b"\x89HDF"
_HDF5_START = 512  # in format 7.3
_SMALLER = "Save the signals that you need in a file of their own"


class _Structs(list[dict[str, object]]):
    """A struct array. A plain list is a cell array, a dict a struct, and None an object."""


@dataclass
class Variables:
    """What a file holds, by names such as `EEG.data`, `signals{2}` and `channel(3).values`."""

    numbers: dict[str, Array] = field(default_factory=dict)  # without axes of length 1
    texts: dict[str, list[str]] = field(default_factory=dict)
    objects: list[str] = field(default_factory=list)  # tables, strings and other classes


def read_variables(path: Path) -> Variables:
    """Load the whole file."""
    remedy = "Save it again in MATLAB, with -v7 or -v7.3"
    found = Variables()
    with parsing(path, lambda error: f"it is not a readable MATLAB file ({error})", remedy):
        with readable(path).open("rb") as file:
            head = file.read(_HDF5_START + len(_HDF5))
        load = _format_73 if _HDF5 in (head[: len(_HDF5)], head[_HDF5_START:]) else _format_5
        for name, value in load(path).items():
            _add(found, name, value)
    return found


def _add(found: Variables, name: str, value: object) -> None:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        found.numbers[name] = np.squeeze(value)
    elif isinstance(value, str):
        found.texts[name] = [value]
    elif isinstance(value, dict):
        for key, inner in value.items():
            _add(found, f"{name}.{key}", inner)
    elif isinstance(value, _Structs):
        for number, struct in enumerate(value, 1):
            _add(found, f"{name}({number})", struct)
        for key in value[0] if value else ():  # as EEGLAB's chanlocs.labels
            if all(isinstance(struct[key], str) for struct in value):
                found.texts[f"{name}.{key}"] = [str(struct[key]) for struct in value]
    elif isinstance(value, list):
        _add_cells(found, name, value)
    else:
        found.objects.append(name)


def _add_cells(found: Variables, name: str, cells: list[Any]) -> None:
    if len(cells) == 1:
        _add(found, name, cells[0])
    elif all(isinstance(cell, str) for cell in cells):
        found.texts[name] = cells
    else:
        for number, cell in enumerate(cells, 1):
            _add(found, f"{name}{{{number}}}", cell)


def _format_5(path: Path) -> dict[str, object]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        try:
            size = sum(math.prod(shape) for _, shape, _ in whosmat(file))
        except TypeError:  # it cannot list a file with objects, which have no shape
            size = 0
        check_limit(path, "values", size, MAX_MATLAB_VALUES, _SMALLER)
        file.seek(0)
        loaded = loadmat(file)
    return {name: _from_scipy(value) for name, value in loaded.items() if name[:2] != "__"}


def _from_scipy(value: Any) -> object:
    if type(value) is not np.ndarray:
        return None
    items = value.ravel(order="F") if value.dtype.kind in "OUV" else ()
    if value.dtype.names:
        structs = _Structs({key: _from_scipy(s[key]) for key in value.dtype.names} for s in items)
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_scipy(cell) for cell in items]
    if value.dtype.kind == "U":
        return _rows_of_text([str(row) for row in items])
    return value


def _rows_of_text(rows: list[str]) -> str | list[str]:
    """MATLAB pads the rows of a character matrix."""
    rows = [row.strip("\0 ") for row in rows]
    return rows if len(rows) > 1 else "".join(rows)


def _format_73(path: Path) -> dict[str, object]:
    import h5py

    size = 0

    def convert(item: Any) -> object:
        nonlocal size
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if "MATLAB_object_decode" in item.attrs or "MATLAB_sparse" in item.attrs:
            return None
        if isinstance(item, h5py.Group):
            return struct(item)
        if item.attrs.get("MATLAB_empty"):
            return "" if kind == "char" else np.empty(0)
        size += item.size
        check_limit(path, "values", size, MAX_MATLAB_VALUES, _SMALLER)
        values = np.asarray(item[()])
        if h5py.check_ref_dtype(item.dtype):
            return [convert(item.file[cell]) for cell in values.ravel()[: 10 * MAX_CHANNELS]]
        if kind == "char":
            rows = np.atleast_2d(values.T).astype("<u2")
            return _rows_of_text([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        return values.T  # HDF5 has MATLAB's axes in reverse

    def struct(group: Any) -> object:
        fields: dict[str, Any] = {name: convert(inner) for name, inner in group.items()}
        # A struct array keeps each field as references, which unlike a cell array have no class.
        if fields and all(
            isinstance(fields[name], list) and "MATLAB_class" not in inner.attrs
            for name, inner in group.items()
        ):
            rows = zip(*fields.values(), strict=True)
            return _Structs(dict(zip(fields, row, strict=True)) for row in rows)
        return fields

    with path.open("rb") as raw, h5py.File(raw) as file:
        return {name: convert(item) for name, item in file.items() if name[0] != "#"}


def refuse_objects(path: Path, found: Variables) -> None:
    """For a file in which nothing else was of use."""
    if found.objects:
        cause = "it holds a table, a string or another object that only MATLAB can read"
        remedy = "Save table2struct(T, 'ToScalar', true) for a table, and real matrices otherwise"
        raise InputError(path, cause, remedy)
