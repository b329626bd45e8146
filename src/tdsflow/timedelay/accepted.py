"""What the public functions need of a result, and how ours are brought into that form."""

import os
from pathlib import Path
from typing import NamedTuple, TypeAlias

import xarray as xr

from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import PathLike
from tdsflow.core.provenance import recall
from tdsflow.errors import InputError, lookup
from tdsflow.text.typed_labels import EVERYONE
from tdsflow.timedelay.links import MATRIX
from tdsflow.timedelay.result import combine, read_result
from tdsflow.timedelay.strength import compute_strength

ResultLike: TypeAlias = xr.Dataset | PathLike
Form: TypeAlias = dict[str, tuple[str, ...]]

_PARTS = ("delays.nc", "stability.nc", "strength.nc")
_BY_LINK = ("link", "window")


class Need(NamedTuple):
    """What a function needs and where to get it. A form maps variables to their dimensions."""

    what: str
    remedy: str
    forms: list[Form]
    by_stage: bool = False


_STAGES: Form = {"window": ("window",), "window_stage": ("window",)}
_NIGHT = "the result of tds, or the path of a stability.nc with its delays.nc and strength.nc"
STRENGTHS = Need(
    "link strengths by stage, source and target",
    "Give the result of tds or link_significance, or a strength.nc, stability.nc or group.nc",
    [{"strength": MATRIX}],
    by_stage=True,
)
WEIGHTS = Need(
    "a matrix for each stage",
    "Give the result of tds, link_significance or estimate_coupling, or a strength.nc or group.nc",
    [{"strength": MATRIX}, {"value": MATRIX}, {"weight": MATRIX}],
    by_stage=True,
)
WINDOWS = Need(
    "the values for single windows of a whole night, with all its stages",
    "Give the result of tds or of estimate_coupling with sliding=, or a stability.nc",
    [
        {"strength": MATRIX, "stable": _BY_LINK, **_STAGES},
        {"value": MATRIX, "sliding_value": ("window", "source", "target"), **_STAGES},
    ],
)
DELAYS = Need(
    "both the delays and the verdicts of each link and window",
    f"Give {_NIGHT} beside it",
    [{"delay": _BY_LINK, "stable": _BY_LINK, **_STAGES}],
)
STAGES = Need("the stage of each window", "Give the result of tds, or a stability.nc", [_STAGES])
FEATURES = Need(
    "values by node and time",
    "Give the result of extract_features or load_features, or a features.nc",
    [{"value": ("node", "time")}, {"value": ("time", "node")}],
)
DYNAMICS = Need(
    "the number of links in each window",
    "Give the result of network_dynamics, or a network.nc",
    [{"link_count": ("window",), **_STAGES}],
)
ORDERS = Need(
    "the fit by time and shift",
    "Give the result of temporal_orders",
    [{"fit": ("time", "shift"), "causal_vector": ("time",)}],
)


def accepted(given: ResultLike, need: Need, function: str, group: str | None = None) -> xr.Dataset:
    """A result or its file in a form that `function` can use, or an error that says what it needs.

    Verdicts get their strengths, group means give one group, and a selected stage is a list of one.
    """
    source: object = function
    if isinstance(given, str | os.PathLike):
        source, given = given, _read(Path(given))
    needs = f"{function} needs {need.what}"
    if isinstance(given, xr.DataArray):
        raise InputError(source, f"{needs} in a whole Dataset, not one variable of it", need.remedy)
    if not isinstance(given, xr.Dataset):
        raise InputError(source, f"{needs}, and was given a {type(given).__name__}", need.remedy)
    if "refused" in given.attrs:
        raise InputError(*(given.attrs[key] for key in ("refused_source", "refused", "remedy")))

    result = _with_strengths(given)
    if need.by_stage:
        result = _with_stage_axis(_one_group(result, group, source))
    for form in need.forms:
        if all(name in result and result[name].dims == dims for name, dims in form.items()):
            if need.by_stage and not _is_square(result):
                cause = f"{needs}, with the same nodes as sources and as targets"
                raise InputError(source, cause, "Select both: .sel(source=nodes, target=nodes)")
            return result
    if extra := _extra_dimension(result, need):
        cause = f"{needs}, and this result has that for each {extra}"
        raise InputError(source, cause, f"Choose one with .sel({extra}=...)")
    raise InputError(source, f"{needs}, which this result lacks", need.remedy)


def _read(path: Path) -> xr.Dataset:
    """One of the three files of a `tds` result brings the others, if they are of the same run."""
    own = read_artefact(path)
    if path.name not in _PARTS or not all(path.with_name(name).is_file() for name in _PARTS):
        return own
    whole = read_result(path)
    delays = read_artefact(path.with_name("delays.nc"))
    same = all(
        recall(part, key).items() <= recall(whole, key).items()
        for part in (own, delays)
        for key in ("parameters", "sources")
    )
    return whole if same else own


def _with_strengths(result: xr.Dataset) -> xr.Dataset:
    """A stability artefact as the result of `tds`, less its delays."""
    if "stage_name" not in result.dims or "stable" not in result:
        return result
    nodes = result.sizes.get("node", 0)
    if result["stable"].dims != _BY_LINK or result.sizes["link"] != nodes * (nodes - 1) // 2:
        return result
    return combine(xr.Dataset(), result, compute_strength(result))


def _one_group(result: xr.Dataset, group: str | None, source: object) -> xr.Dataset:
    """By default everyone, or the only group that there is."""
    if "group" not in result.coords:
        if group is not None:
            raise InputError(source, "the result has no groups", "Give group means, or no group")
        return result
    names = result["group"].values.ravel().tolist()
    if group is None:
        group = names[0] if len(names) == 1 else EVERYONE
    lookup(dict.fromkeys(names), group, "group", source)
    if "group" in result.dims:
        result = result.sel(group=group)
    return result.assign_attrs(recording=result.attrs.get("recording", f"mean of {group}"))


def _with_stage_axis(result: xr.Dataset) -> xr.Dataset:
    """Undo the loss of the dimension in `.sel(stage=name)`."""
    if "stage" not in result.coords or result["stage"].ndim:
        return result
    names = [name for name, own in result.data_vars.items() if own.dims[-2:] == MATRIX[1:]]
    names = [name for name in names if not {"window", "state"} & set(result[name].dims)]
    if not names:
        return result
    matrices = result[names].expand_dims("stage").transpose(..., *MATRIX)
    return result.drop_vars([*names, "stage"]).assign(matrices.data_vars)


def _is_square(result: xr.Dataset) -> bool:
    return bool(result["source"].values.tolist() == result["target"].values.tolist())


def _extra_dimension(result: xr.Dataset, need: Need) -> str | None:
    """The dimension, such as `estimator`, along which a result holds several of what is needed."""
    for form in need.forms:
        if all(name in result for name in form):
            for name, dims in form.items():
                if result[name].dims[1:] == dims:
                    return str(result[name].dims[0])
    return None
