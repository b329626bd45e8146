"""The one error type and the one warning type that users see."""

import difflib
import warnings
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Input that cannot be analysed. The message names the source, the cause and the remedy."""

    def __init__(self, source: object, cause: str, remedy: str) -> None:
        super().__init__(str(source), cause, remedy)
        self.source, self.cause, self.remedy = str(source), cause, remedy

    def __str__(self) -> str:
        return f"{self.source}: {self.cause}. {self.remedy}."


class TdsflowWarning(UserWarning):
    """The analysis went on, but its user should know something about the input."""


def warn(source: object, text: str) -> str:
    """Issue a warning, and return its text so that the caller can store it with the result."""
    warnings.warn(f"{source}: {text}", TdsflowWarning, stacklevel=3)
    return text


def already_warned() -> AbstractContextManager[None]:
    """For work on a recording whose own stages have given its warnings."""
    return warnings.catch_warnings(action="ignore", category=TdsflowWarning)


def refuse_result(given: object, needs: str, remedy: str) -> None:
    """Keep a result of ours, or one variable of it, from being taken for raw data."""
    if not type(given).__module__.startswith("xarray"):  # which is too slow to import here
        return
    is_whole = "tdsflow_format" in getattr(given, "attrs", ())
    if is_whole or {"link", "source", "stage", "window"} & set(getattr(given, "dims", ())):
        raise InputError("the data given", f"it is a result of tdsflow, and not {needs}", remedy)


def suggest(name: object, choices: Iterable[str]) -> str:
    """Word a remedy for an unknown name: the nearest valid one, then the others."""
    by_folded = {choice.casefold(): choice for choice in choices}
    names = list(by_folded.values())
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    close = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    hint = f"Did you mean '{by_folded[close[0]]}'? " if close else ""
    return f"{hint}Choose from: {listed}"


def lookup(registry: Mapping[str, T], name: str, what: str, source: object = "parameters") -> T:
    """Return a registry's entry, or say which names it has."""
    if name not in registry:
        raise InputError(source, f"unknown {what} '{name}'", suggest(name, registry))
    return registry[name]


def pick(registry: Mapping[str, T], names: Iterable[str] | None, what: str) -> dict[str, T]:
    """The named entries of a registry, or without names all of them."""
    return {name: lookup(registry, name, what) for name in (registry if names is None else names)}
