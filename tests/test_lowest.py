"""The lower bounds of pyproject.toml, in a fresh environment."""

import os
import subprocess
import sys
import tomllib

import pytest
from helpers import ROOT, configure
from packaging.requirements import Requirement

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def lowest_versions():
    """Fails on a dependency that has no lower bound."""
    for wanted in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["mne"]
    ):
        (least,) = (own.version for own in wanted.specifier if own.operator in (">=", "=="))
        yield f"{wanted.name}=={least}"


@pytest.mark.lowest
def test_the_demo_and_its_other_pages_are_made_under_the_lowest_versions(tmp_path):
    subprocess.check_call([sys.executable, "-m", "venv", tmp_path / "env"])
    env = os.environ | {"PATH": f"{tmp_path / 'env/bin'}:{os.defpath}", "PYTHONPATH": ""}

    def run(*command, cwd=tmp_path):
        subprocess.check_call(command, cwd=cwd, env=env)

    run("pip", "install", "--quiet", ROOT, *lowest_versions())
    run("tdsflow", "init", "study")
    small = {"trials": 2, "lengths": [300], "sweep": {"window": [60, 90]}}
    configure(tmp_path / "study", demo={"subjects": 6, "hours": 1.3}, compare=small)
    run("snakemake", "--cores", "2", "demo", "compare", "network", cwd=tmp_path / "study")
    for page in ("report", "compare", "network"):
        assert "</table>" in (tmp_path / f"study/results/demo/{page}.html").read_text()
