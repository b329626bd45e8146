"""Closed schemas: an unknown key is an error that names the nearest known one."""

from typing import Annotated, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from tdsflow.errors import InputError, suggest

Texts = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class Closed(BaseModel):
    """Base of every validated set of options."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,  # a job imports many, and validates few
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise InputError("", f"unknown key '{key}'", suggest(key, cls.model_fields))
        return data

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
