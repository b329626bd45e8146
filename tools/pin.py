"""Write requirements.lock and envs/*.yaml from the packages installed here.

To upgrade: install the new versions into .venv, run `make pins`, then `make test`. A new numba
needs its cap in pyproject.toml raised too.
"""

import tomllib
from collections.abc import Iterable
from importlib.metadata import requires, version
from itertools import chain
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
_CORE = ("netcdf4", "numpy", "pandas", "pydantic", "pyyaml", "xarray")
_MNE = ("mne", "pymatreader")
_PAGES = ("jinja2", "plotly")
_READERS = (*_MNE, "defusedxml", "h5py", "openpyxl", "python-dateutil", "wfdb")
ENVIRONMENTS = {
    "core": _CORE,
    "download": ("numpy", "pydantic", "requests", "tenacity", "tqdm", "xlrd"),
    "simulate": ("pandas", "pydantic", "pyedflib", "scipy"),
    "features": (*_CORE, *_MNE, "h5py", "neurokit2", "openpyxl", "tqdm", "wfdb"),
    "analysis": (*_CORE, *_READERS, "numba", "scipy", "tdspy", "threadpoolctl", "tqdm"),
    "figures": (
        *_CORE,
        *_PAGES,
        "matplotlib",
        "numba",
        "openpyxl",
        "scipy",
        "threadpoolctl",
        "tqdm",
    ),
    "network": (*_CORE, *_READERS, "matplotlib", "networkx", "neurokit2", "numba", "ruptures"),
    "report": (*_CORE, *_PAGES, "ipykernel", "mistune", "papermill"),
}
# Without `nodefaults`: conda 26.7 asks for it as a channel, which a mirror of conda-forge lacks.
_HEAD = """\
# Written by `make pins` from tools/pin.py. The rule's script brings tdsflow itself.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
"""


def pins(wanted: Iterable[str]) -> list[str]:
    """`name==version` of the packages named and of all that they need."""
    seen: set[tuple[str, str]] = set()
    waiting = [Requirement(text) for text in wanted]
    while waiting:
        package = waiting.pop()
        for extra in ("", *package.extras):
            if (key := (canonicalize_name(package.name), extra)) not in seen:
                seen.add(key)
                needs = map(Requirement, requires(package.name) or ())
                waiting += [r for r in needs if not r.marker or r.marker.evaluate({"extra": extra})]
    return [f"{name}=={version(name)}" for name in sorted({n for n, _ in seen} - {"tdsflow"})]


def _declared() -> list[str]:
    """From pyproject.toml itself, since the installed metadata may be older."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return list(chain(project["dependencies"], *project["optional-dependencies"].values()))


if __name__ == "__main__":
    lock = "".join(f"{pin}\n" for pin in pins(_declared()))
    (ROOT / "requirements.lock").write_text(f"# Written by `make pins`, for Python 3.11.\n{lock}")
    for name, packages in ENVIRONMENTS.items():
        lines = "".join(f"      - {pin}\n" for pin in pins(packages))
        (ROOT / "envs" / f"{name}.yaml").write_text(_HEAD + lines)
