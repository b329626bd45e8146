"""`significance.given`, from the config and the command line to tables and pages."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import NIGHT_STEPS, QUIET, configure, feature_study, run_steps

import tdsflow
from tdsflow.cli.main import main
from tdsflow.core.files import read_csv
from tdsflow.report.results import Results
from tdsflow.report.sections import direct_summary
from tdsflow.study.node_removal import without_nodes

pytestmark = pytest.mark.filterwarnings(QUIET)
COLUMNS = ["p_direct", "q_direct", "strength_direct", "n_given"]
SETTINGS = {"surrogates": 199, "given": "a"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`a` drives `b` and `c`, and `d` is apart."""
    folder, rng = tmp_path_factory.mktemp("direct"), np.random.default_rng(0)
    feature_study(folder, {"one": {}}, rng)
    table = pd.read_csv(folder / "one.csv")
    table["c"] += np.roll(table["a"], 7)
    table.assign(d=rng.standard_normal(len(table))).to_csv(folder / "one.csv", index=False)
    configure(folder, significance=SETTINGS)
    run_steps(folder, *NIGHT_STEPS, "significance", "summary")
    return folder


@pytest.mark.parametrize("name", ["links.csv", "recordings/one/significance.csv"])
def test_the_tables_end_with_the_second_test(folder, name):
    table = read_csv(folder / "results/study" / name)
    assert list(table.columns[-4:]) == COLUMNS
    indirect = table.set_index(["stage", "source", "target"]).loc["all", "b", "c"]
    assert indirect["q"] < 0.05 < indirect["p_direct"]


def test_the_cohorts_summary_counts_only_links_from_which_a_node_was_removed(folder):
    text = direct_summary.of_cohort(Results(folder / "results/study", {"alpha": 0.05}))
    assert "Of 3 significant links in the whole recordings, 1 could" in text
    assert "0 of those are direct" in text


def test_recomputing_repeats_the_second_test(folder):
    study = tdsflow.Study(folder)
    assert study.recompute(window=60)["one"][COLUMNS].equals(study["one"][COLUMNS])
    shorter = study.recompute(window=40)["one"].sel(stage="all", source="b", target="c")
    assert shorter["p"] < 0.05 < shorter["p_direct"]


def test_a_change_of_the_given_nodes_is_noticed(folder):
    configure(folder, significance={"surrogates": 199})
    try:
        with pytest.warns(tdsflow.TdsflowWarning, match="given has changed"):
            tdsflow.Study(folder).links()
    finally:
        configure(folder, significance=SETTINGS)


def test_excluding_a_node_adjusts_q_again_and_excluding_a_given_one_voids_the_test(folder):
    night = tdsflow.Study(folder)["one"]
    nodes = pd.read_csv(folder / "one.csv").drop(columns="d")
    stages = tdsflow.read_hypnogram(folder / "one.txt")
    expected = tdsflow.link_significance(nodes, stages, n_surrogates=199, given="a")
    np.testing.assert_allclose(without_nodes(night, ["d"])["q_direct"], expected["q_direct"])
    voided = without_nodes(night, ["a"])
    assert voided[COLUMNS[:3]].to_array().isnull().all()


def test_the_command_shows_the_direct_links_on_the_page(folder, tmp_path):
    command = ["run", str(folder / "one.csv"), "--features", "--out", str(tmp_path / "out")]
    command += ["--given", "all"]
    assert CliRunner().invoke(main, command).exit_code
    assert not (tmp_path / "out").exists()
    done = CliRunner().invoke(main, [*command, "--surrogates", "199"])
    assert not done.exit_code, done.output
    page = (tmp_path / "out/report.html").read_text()
    assert "Which links are direct" in page
    assert "at lags of up to ±15 s" in page
    assert list(read_csv(tmp_path / "out/links.csv").columns[-4:]) == COLUMNS
