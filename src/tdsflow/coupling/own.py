"""Users' own estimators: those entries of the config's section `coupling` that name a function."""

import functools
import importlib
import importlib.util
import inspect
import re
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import field_validator

from tdsflow.core.files import sha256
from tdsflow.core.schema import Closed
from tdsflow.errors import InputError, lookup

Entries = Mapping[str, Mapping[str, object]]  # by method
_RESERVED = ("agreement", "method", "data")  # a figure and two columns beside the methods' own
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Declaration(Closed):
    """The keys of an entry that are not options of the function."""

    function: str
    directed: bool = False
    signed: bool = False
    takes: Literal["features", "signals"] = "features"
    sha256: str = ""  # of its file: a rule that has the entry as a param reruns after an edit

    @field_validator("function")
    @classmethod
    def _has_two_parts(cls, text: str) -> str:
        if not re.fullmatch(r".+:\w+", text):
            remedy = "Write it like estimators.py:my_function, or package.module:my_function"
            raise InputError("", f"'{text}' names no file and function", remedy)
        return text

    @property
    def place(self) -> str:
        """The file or module."""
        return self.function.rpartition(":")[0]


def declarations(entries: Entries) -> dict[str, Declaration]:
    """Of the entries that name a function."""
    found = {}
    for name, entry in entries.items():
        if "function" in entry:
            if not re.fullmatch(r"[A-Za-z]\w*", name) or name in _RESERVED:
                remedy = f"Use letters, digits and _, and none of {', '.join(_RESERVED)}"
                raise InputError(_source(name), "that cannot be an estimator's name", remedy)
            keys = {key: entry[key] for key in Declaration.model_fields if key in entry}
            found[name] = Declaration.parse(keys, _source(name))
    return found


def options_of(entry: Mapping[str, object]) -> dict[str, object]:
    """An entry without its declaration."""
    declared = Declaration.model_fields if "function" in entry else {}
    return {key: value for key, value in entry.items() if key not in declared}


def with_checksums(entries: Entries) -> dict[str, dict[str, object]]:
    """The entries, each of a user's function with the checksum of its file."""
    found = {name: dict(entry) for name, entry in entries.items()}
    for name, declared in declarations(entries).items():
        found[name]["sha256"] = sha256(_file_of(name, declared.place))
    return found


def checksums(entries: Entries) -> dict[str, str]:
    """By function, for the sources of a result."""
    return {declared.function: declared.sha256 for declared in declarations(entries).values()}


def register_own(entries: Entries) -> None:
    """Make the functions methods of this process."""
    from tdsflow.coupling.registry import register_estimator

    for name, declared in declarations(entries).items():
        with _blamed(name, declared.place):
            module = _module_of(name, declared.place)
            known = {key: item for key, item in vars(module).items() if callable(item)}
            wanted = declared.function.rpartition(":")[2]
            function = _guarded(lookup(known, wanted, "function", declared.place), name, declared)
            flags = declared.model_dump(include={"directed", "signed", "takes"})
            register_estimator(name, function, **flags)


def _source(name: str) -> str:
    return f"coupling.{name} in the configuration"


def _file_of(name: str, place: str) -> Path:
    if place.endswith(".py"):
        if not Path(place).is_file():
            remedy = "Give its path from the study's folder"
            raise InputError(_source(name), f"there is no file '{place}'", remedy)
        return Path(place)
    with _blamed(name, place):
        spec = importlib.util.find_spec(place)
    if spec is None or not spec.has_location:
        remedy = "Install it, or name a file that ends in .py"
        raise InputError(_source(name), f"there is no module '{place}'", remedy)
    return Path(str(spec.origin))


def _module_of(name: str, place: str) -> types.ModuleType:
    path = _file_of(name, place)
    if not place.endswith(".py"):
        return importlib.import_module(place)
    # From the text, since cached bytecode misses an edit of equal length within the same second.
    key = f"tdsflow_own_{sha256(path)}"
    if key not in sys.modules:
        module = sys.modules[key] = types.ModuleType(key)
        module.__file__ = str(path.absolute())
        try:
            exec(compile(path.read_bytes(), place, "exec"), vars(module))
        except BaseException:
            del sys.modules[key]
            raise
    return sys.modules[key]


def _guarded(
    function: Callable[..., Any], name: str, declared: Declaration
) -> Callable[..., float]:
    parameters = inspect.signature(function).parameters.values()
    texts = {
        p.name for p in parameters if isinstance(p.default, str) or p.annotation in (str, "str")
    }

    @functools.wraps(function)
    def guarded(*series: object, **options: object) -> float:
        options = {key: own if key in texts else _typed(own) for key, own in options.items()}
        with _blamed(name, declared.place):
            value = function(*series, **options)
        try:
            return float(value)
        except (TypeError, ValueError):
            cause = f"{declared.function} returned a {type(value).__name__}"
            raise InputError(_source(name), cause, "Return one number") from None

    return guarded


def _typed(value: object) -> object:
    """The config is read as text, and no schema says what a user's option is."""
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if not isinstance(value, str):
        return value
    for number in (int, float):
        with suppress(ValueError):
            return number(value)
    return _TRUTH.get(value.casefold(), value)


@contextmanager
def _blamed(name: str, place: str) -> Iterator[None]:
    """Word whatever a user's code raises, with the last line of theirs that it passed."""
    try:
        yield
    except InputError as error:
        cause = error.cause if error.source != place else f"{error.cause} in {place}"
        raise InputError(_source(name), cause, error.remedy) from None
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        file = place if place.endswith(".py") else place.replace(".", "/")
        lines = [f", line {frame.lineno}," for frame in frames if file in frame.filename]
        cause = f"{place}{''.join(lines[-1:])} raised {type(error).__name__}: {error}"
        raise InputError(_source(name), cause.rstrip(".: "), "Correct it, and run again") from None
