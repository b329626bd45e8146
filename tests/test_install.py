"""Fresh environments outside the checkout. These install the last commit, and take a while."""

import os
import shutil
import subprocess
import sys

import conda_stand_in
import pandas as pd
import pytest
from helpers import ROOT, configure, feature_study, snakemake
from physionet_server import icare_tree, serving, ucddb_tree

pytestmark = pytest.mark.install


@pytest.fixture
def clone(tmp_path):
    subprocess.check_call(["git", "clone", "--quiet", ROOT, tmp_path / "clone"])
    return tmp_path / "clone"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_runs_the_paper_over_a_bad_network_and_a_study(
    source, clone, tmp_path, rng
):
    home = tmp_path / "a new place"
    subprocess.check_call([sys.executable, "-m", "venv", home / "env"])
    env = os.environ | {"PATH": f"{home / 'env/bin'}:{os.defpath}"}

    def run(*command, cwd=home):
        subprocess.check_call(command, cwd=cwd, env=env)

    package = f"git+{clone.as_uri()}"
    if source == "wheel":
        run("pip", "wheel", "--quiet", "--no-deps", clone)
        (package,) = home.glob("*.whl")
    run("pip", "install", "--quiet", package)
    clone.rename(tmp_path / "gone")
    run("tdsflow", "init", "my study")
    feature_study(home / "my study", {"one": {}}, rng)
    ucddb_tree(tmp_path / "server", hours=4.5)
    icare_tree(tmp_path / "server")
    with serving(tmp_path / "server") as server:
        server.bytes_per_second = 160_000  # on each connection, like PhysioNet at its best
        server.faults["ucddb002.rec"] = [None, "cut", 429, "cut", ("outage", 45)]
        server.faults["0306_001_020_EEG.mat"] = [None, "cut", "cut"]
        configure(home / "my study", physionet=server.url, demo={"subjects": 2})
        run("snakemake", "--cores", "2", cwd=home / "my study")
    assert 4 < server.most_at_once <= 8 and not any(server.faults.values())
    run("snakemake", "--cores", "2", "demo", "study", cwd=home / "my study")
    for target in ("paper", "demo", "study"):
        assert "</table>" in (home / "my study/results" / target / "report.html").read_text()
    assert pd.read_csv(home / "my study/results/study/links.csv")["strength"][0] == 100


def test_every_rule_runs_among_exactly_the_pins_of_its_environment(clone, tmp_path, rng):
    """With conda itself if it is on the path."""
    env = {} if shutil.which("conda") else conda_stand_in.install(tmp_path / "conda")
    folder = tmp_path / "study"
    ucddb_tree(tmp_path / "server")
    icare_tree(tmp_path / "server")
    feature_study(folder, {"one": {"recording": "one.xlsx", "hypnogram": "one.xml"}}, rng)
    pd.read_csv(folder / "one.csv").to_excel(folder / "one.xlsx", index=False)
    stages = "<SleepStage>2</SleepStage>" * 100
    (folder / "one.xml").write_text(f"<a><EpochLength>30</EpochLength>{stages}</a>")
    matrix = pd.DataFrame({"source": ["a"], "target": ["b"], "strength": [50]})
    matrix.to_excel(folder / "matrix.xlsx", index=False)
    with serving(tmp_path / "server") as server:
        configure(
            folder,
            physionet=server.url,
            demo={"subjects": 2, "nights": 1, "hours": 1.3},
            compare={
                "cohort": "demo",
                "trials": 2,
                "lengths": [300],
                "sweep": {"window": [60, 90]},
                "signals": {"bands": {"theta": [4, 8]}, "channels": ["C3A2", "C4A1"]},
            },
            network={"cohort": "demo", "states_over": "cohort", "forests": True},
            references={"old": {"matrix": "matrix.xlsx"}},
        )
        targets = ["paper", "demo", "study", "compare", "network"]
        snakemake(folder, *targets, "--sdm", "conda", root=clone, env=env)
    logs = (folder / ".snakemake/log").glob("*.log")
    assert any("Activating conda environment" in log.read_text() for log in logs)
    made = list((folder / ".snakemake/conda").glob("*/bin/python"))
    assert len(made) == len(list((clone / "envs").iterdir()))
