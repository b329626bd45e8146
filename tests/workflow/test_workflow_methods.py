"""The targets `demo`, `compare` and `network`, on two short simulated nights."""

import contextlib
import shutil

import nbformat
import networkx as nx
import pandas as pd
import pytest
import surface
from helpers import QUIET, RELEASES, ROOT, configure, released, snakemake

from tdsflow import InputError, estimate_coupling, read_artefact, read_hypnogram
from tdsflow.network.measures import MEASURES
from tdsflow.network.thresholds import THRESHOLDS
from tdsflow.study.currency.ledger import Ledger
from tdsflow.study.jobs import Job
from tdsflow.study.plan import Plan
from tdsflow.study.steps.perform import perform
from tdsflow.study.tasks.task_registry import task_of

SETTINGS = {
    "demo": {"subjects": 1, "nights": 2, "hours": 1.5},
    "significance": {"surrogates": 199},
    "compare": {
        "methods": ["tds", "granger", "dpli"],
        "systems": ["linear"],
        "lengths": [600],
        "trials": 4,
        "sweep": {"window": [60, 90], "band_scale": ["power", "amplitude"]},
        "signals": {"bands": {"alpha": [8, 12]}, "channels": ["C3A2", "C4A1"], "methods": "plv"},
    },
    "network": {"thresholds": ["absolute", "significance"], "measures": list(MEASURES)},
    "descriptors": {"measures": ["hrv_time", "dfa", "rsa"]},
}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    configure(folder, **SETTINGS)
    shutil.copy(RELEASES["0.1.0"] / "study/Snakefile", folder)
    snakemake(folder, "demo", "compare", "network", root=None)
    return folder / "results/demo"


def test_the_demo_recovers_each_planted_delay_and_leaves_other_pairs_at_chance(demo):
    links = pd.read_csv(demo / "recovery.csv").query("n_windows >= 20")
    planted = links.dropna(subset="planted_delay")
    assert set(planted["stage"]) == {"wake", "light", "deep", "rem"}
    assert ((planted["found_delay"] - planted["planted_delay"]).abs() <= 1).all()
    assert links["strength"].drop(planted.index).mean() < 2


def test_every_page_and_table_says_that_it_is_simulated(demo):
    for page in ("report", "compare", "network"):
        assert "These results rest on simulated data" in (demo / f"{page}.html").read_text()
    for path in set(demo.parent.rglob("*.csv")) - {demo / "excluded.csv"}:
        assert pd.read_csv(path).empty or "simulated" in path.read_text(), path
    assert "reproduced" not in set(pd.read_csv(demo / "claims.csv")["verdict"])


def test_compare_finds_the_planted_link_by_each_method(demo):
    deep = read_artefact(demo / "compare/methods.nc")["excess"].sel(stage="deep")
    for method in ("tds", "granger"):
        assert deep.sel(estimator=method).to_series().idxmax() == ("delta", "theta")
    assert pd.read_csv(demo / "compare/claim_shares.csv")["specifications"].max() == 12
    assert len(list((demo / "compare/sweep_figures").glob("*.png"))) == 5


def test_raw_bands_and_heart_and_breathing_reach_the_tables_and_pages(demo):
    links = pd.read_csv(demo / "compare/signals/links.csv").query("stage == 'light'")
    night = demo / "simulated/sim1-night1"
    hypnogram = read_hypnogram(f"{night}_stage.txt", "ucddb")
    options = {"channels": ["C3A2", "C4A1"], "band": (8, 12)}
    whole = estimate_coupling(f"{night}.edf", "plv", hypnogram, **options).sel(stage="light")
    assert links["value"].iloc[0] == pytest.approx(whole["value"].values[0, 1], abs=1e-3)
    assert "alpha" in (demo / "compare.html").read_text()
    rsa = pd.read_csv(demo / "network/descriptors.csv").query("descriptor == 'rsa_amplitude'")
    assert set(rsa["node"]) == {"heart and Resp"} and rsa["id"].nunique() == 2
    assert "Heart and breathing" in (demo / "network.html").read_text()


def test_network_gives_tidy_tables_and_graphml(demo):
    table = pd.read_csv(demo / "network/measures.csv")
    assert set(MEASURES) | {"diffusion", "dwell_time"} <= set(table["measure"])
    assert not table.duplicated(["id", "threshold", "stage", "measure", "node", "other"]).any()
    graph = nx.read_graphml(demo / "recordings/sim1-night1/network/absolute_3_deep.graphml")
    assert graph.edges["delta", "theta"]["weight"] > 70
    beats = pd.read_csv(demo / "network/descriptors.csv").query("descriptor == 'mean_nn'")
    assert beats.groupby("stage")["value"].mean()["deep"] == pytest.approx(60_000 / 58, rel=0.02)
    assert pd.read_csv(demo / "network/icc.csv").query("kind == 'subject'")["icc"].min() > 0.8


@pytest.mark.parametrize("release", RELEASES)
def test_released_files_are_there_with_their_columns_in_place_and_their_variables(demo, release):
    now = surface.files(demo.parent)
    for name, content in released(release)["files"].items():
        if name.endswith(".csv"):
            assert now[name][: len(content)] == content, name
        else:
            assert set(content) <= set(now[name]), name


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", ["cohort", "paper", "methods", "compare", "network"])
def test_released_notebooks_run(demo, release, name):
    notebook = nbformat.read(RELEASES[release] / f"study/notebooks/{name}.ipynb", 4)
    first, *others = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    names = {}
    exec(first, names)
    names["folder"] = str(demo)
    exec(others[0], names)
    assert "<table>" in "".join(eval(code, names) for code in others[1:])


@pytest.mark.filterwarnings(QUIET)
def test_the_network_of_another_method_under_every_threshold(demo, tmp_path):
    folder = shutil.copytree(demo.parents[1], tmp_path / "copy")
    network = {"method": "correlation", "level": 0.3, "thresholds": list(THRESHOLDS)}
    configure(folder, **SETTINGS | {"network": network, "significance": {"surrogates": 19}})
    job = Job("network_night", "demo", "sim1-night2")
    with contextlib.chdir(folder):
        ledger = Ledger(plan := Plan({}, ROOT))
        assert not ledger.is_current(job)
        for step in ("features", "stability"):
            assert ledger.is_current(job._replace(step=step))
        perform(task_of(plan, job))
        assert read_artefact(f"results/demo/recordings/{job.id}/network.nc")["kept"].shape == (
            9,
            5,
            9,
            9,
        )
        with pytest.raises(InputError, match="Did you mean 'kmeans'"):
            Plan({"network": {"clustering": "k-means"}}, ROOT)
