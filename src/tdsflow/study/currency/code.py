"""A hash of what in the software can change a step's result.

That is the code of the modules that the step imports, without comments, docstrings and layout, and
the versions of the numerical libraries that those import.
"""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from tdsflow.core.files import sha256, write_text

PACKAGE = Path(__file__).parents[2]
_ASSETS = (".html", ".css", ".js")  # beside a module, under its name
_NUMERICAL = {  # by the name that is imported: the distributions whose versions count
    "numpy": ["numpy"],
    "scipy": ["scipy"],
    "pandas": ["pandas"],
    "xarray": ["xarray"],
    "numba": ["numba"],
    "neurokit2": ["neurokit2", "scipy", "scikit-learn"],
    "sklearn": ["scikit-learn", "scipy"],
    "networkx": ["networkx"],
    "ruptures": ["ruptures"],
    "TDSpy": ["TDSpy"],
    "wfdb": ["wfdb"],
    "h5py": ["h5py"],
    "mne": ["mne", "pymatreader"],
    "pyedflib": ["pyedflib"],
}


def workflow_root() -> Path:
    """The folder with the Snakefile: inside an installed package, or at the top of a checkout."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]


class _Module(NamedTuple):
    """What is kept of a parsed module."""

    digest: str
    imports: list[str]


def cache_file(otherwise: Path) -> Path:
    """Beside the package's bytecode, where all studies share it, or else in the given folder."""
    shared = PACKAGE / "__pycache__"
    folder = shared if os.access(shared, os.W_OK) else otherwise
    # What is kept depends on Python's parser and on this module.
    return folder / f"code.{sys.implementation.cache_tag}.{sha256(__file__)[:8]}.json"


class Code:
    """Parsing all modules takes a second, so each one's result is kept in the file `cache`."""

    def __init__(self, cache: Path, package: Path = PACKAGE, writes: bool = True) -> None:
        self._cache, self._package, self._writes = cache, package, writes
        self._stored: dict[str, _Module] = {}  # by the hash of the module's text
        self._modules: dict[Path, _Module] = {}
        self._hashes: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            stored = json.loads(cache.read_text("utf-8"))
            self._stored = {text: _Module(*module) for text, module in stored.items()}

    def hash_of(self, name: str) -> str:
        """For a module such as `tdsflow.timedelay.delays`. It is the same in any folder."""
        if name not in self._hashes:
            known = len(self._stored)
            self._hashes[name] = self._hash(name)
            if self._writes and len(self._stored) > known:
                with suppress(OSError):
                    write_text(json.dumps(self._stored), self._cache)
        return self._hashes[name]

    def _hash(self, name: str) -> str:
        parts, seen, waiting = set(), set(), [name]
        while waiting:
            if (name := waiting.pop()) in seen:
                continue
            seen.add(name)
            top, *inner = name.split(".")
            if top != "tdsflow":
                parts |= {f"{own} {_version(own)}" for own in _NUMERICAL.get(top, ())}
            elif inner and (file := self._package.joinpath(*inner).with_suffix(".py")).is_file():
                module = self._module(file)
                parts.add(f"{name} {module.digest}")
                waiting += module.imports
        return _digest(" ".join(sorted(parts)).encode())

    def _module(self, file: Path) -> _Module:
        if file not in self._modules:
            text = file.read_bytes()
            assets = [file.with_suffix(suffix) for suffix in _ASSETS]
            beside = b"".join(asset.read_bytes() for asset in assets if asset.is_file())
            if (key := _digest(text + beside)) not in self._stored:
                tree = ast.parse(text)
                meaning = ast.dump(_without_docstrings(tree)).encode() + beside
                self._stored[key] = _Module(_digest(meaning), _imports(tree))
            self._modules[file] = self._stored[key]
        return self._modules[file]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk` without the expressions, which are most of a tree."""
    yield node
    for part in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, part, ()):
            yield from _statements(inner)


def _without_docstrings(tree: ast.Module) -> ast.Module:
    """A string that stands as a statement documents what is above it, and does nothing."""
    for node in _statements(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [
                statement
                for statement in node.body
                if not (
                    isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
                )
            ]
    return tree


def _imports(tree: ast.Module) -> list[str]:
    """Every name that may be a module, wherever it is imported."""
    names = []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return sorted(set(names))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@cache
def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "absent"
