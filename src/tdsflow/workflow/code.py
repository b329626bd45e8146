"""A hash of the library code behind a script, so that editing a module reruns what imports it."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *from tdsflow([\w.]*) import (\([^)]*\)|.*)", re.M)


@cache
def _read(module: Path) -> tuple[str, frozenset[Path]]:
    """A module's text with its assets, and the modules of this package that it imports anywhere."""
    files = [module.with_suffix(suffix) for suffix in (".py", ".html", ".css", ".js")]
    text = "".join(file.read_text("utf-8") for file in files if file.is_file())
    found = set()
    for name, members in _IMPORT.findall(text):
        place = PACKAGE.joinpath(*name.split("."))
        found |= {
            place.with_suffix(".py"),
            *(place / f"{m}.py" for m in re.findall(r"\w+", members)),
        }
    return text, frozenset(path for path in found if path.is_file())


def modules_behind(script: Path) -> set[Path]:
    """A script, and all of this package that it imports, directly or not."""
    found, waiting = set(), [script]
    while waiting:
        if (module := waiting.pop()) not in found:
            found.add(module)
            waiting += _read(module)[1]
    return found


def code_hash(script: Path) -> str:
    """Depends on content alone, so a fresh checkout or another folder reruns nothing."""
    texts = sorted(_read(module)[0] for module in modules_behind(script))
    return hashlib.sha256("".join(texts).encode()).hexdigest()[:16]
