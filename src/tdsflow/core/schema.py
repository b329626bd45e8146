"""Closed schemas: an unknown key is an error that names the nearest known one."""

import ast
import inspect
from collections.abc import Collection
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    ValidationError,
    model_validator,
)

from tdsflow.errors import InputError, suggest

Texts = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Given = Annotated[  # the nodes to condition on
    Literal["all"] | list[str],
    BeforeValidator(lambda v: [v] if isinstance(v, str) and v != "all" else v),
]

# The names that the paper, TDSpy and the MATLAB code before it have for our parameters.
TDSPY_NAMES = {
    "wl_sfe": "feature_window",
    "ws_sfe": "feature_step",
    "bandlimits": "bands",
    "wl_xcc": "window",
    "ws_xcc": "step",
    "wl_tds": "stability_window",
    "ws_tds": "stability_step",
    "td_tds": "tolerance",
    "mld_tds": "tolerance",
    "mld": "tolerance",
    "tr_tds": "min_fraction",
    "mlf_tds": "min_fraction",
    "mlf": "min_fraction",
}
_RATE = "'rate', which is given with the data and is not one of the parameters"
_TDSPY_OTHERS = {  # those that are not simply one parameter of ours
    "wl": "'feature_window', 'window' or 'stability_window', for features, delays or verdicts",
    "ws": "'feature_step', 'step' or 'stability_step', for features, delays or verdicts",
    "sf": _RATE,
    "data_dict_sampling_rate": _RATE,
    "endrecord": "'duration', which counts seconds and not records",
    "startrecord": "none, since tdsflow starts at the first record; 'duration' sets the end",
}


def _remedy(key: object, known: Collection[str]) -> str:
    """For an unknown key: our name for it if it is one of TDSpy's, or else the nearest one."""
    name = str(key).casefold()
    if name in _TDSPY_OTHERS:
        return f"That is TDSpy's name, and ours is {_TDSPY_OTHERS[name]}"
    if name not in TDSPY_NAMES:
        return suggest(key, known)
    answer = f"That is TDSpy's name, and ours is '{TDSPY_NAMES[name]}'"
    if TDSPY_NAMES[name] in known:
        return answer
    if "parameters" in known:
        return f"{answer}. Put it under 'parameters:'"
    return f"{answer}, which cannot be set here. {suggest(key, known)}"


class Closed(BaseModel):
    """Base of every validated set of options."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,  # a job imports many, and validates few
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise InputError("", f"unknown key '{key}'", _remedy(key, cls.model_fields))
        return data

    @classmethod
    def meanings(cls) -> dict[str, str]:
        """The docstring below each field.

        pydantic can read these when a class is defined, but that would slow the start of every job.
        """
        found = {}
        for base in reversed(cls.__mro__):
            if issubclass(base, Closed):
                (definition,) = ast.parse(inspect.getsource(base)).body
                for statements in pairwise(ast.iter_child_nodes(definition)):
                    match statements:
                        case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                            found[name] = inspect.cleandoc(text)
        return found

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: Any, handler: GetJsonSchemaHandler
    ) -> dict[str, object]:
        schema, meanings = handler(core_schema), cls.meanings()
        for name, entry in handler.resolve_ref_schema(schema)["properties"].items():
            if name in meanings:
                entry["description"] = meanings[name]
        return schema

    @classmethod
    def parse(cls, data: object, source: object) -> Self:
        """Validate `data`, and word the first problem for the user of `source`."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problem = error.errors()[0]
        where = ".".join(str(part) for part in problem["loc"])
        ours = problem.get("ctx", {}).get("error")
        if isinstance(ours, InputError):
            raise InputError(source, ours.cause + (f" in {where}" if where else ""), ours.remedy)
        if problem["type"] == "missing":
            raise InputError(source, f"{where} is missing", "Add it")
        demand = problem["msg"].replace("Input should be", "It must be")
        if problem["type"] == "model_type":
            demand = "It must consist of 'key: value' entries"
        raise InputError(source, f"{where or 'the content'} is {problem['input']!r:.80}", demand)
