"""Shared states and forests, from the nights' files to the cohort's tables and the page."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import coupled

import tdsflow
from tdsflow.core.artefacts import write_artefact
from tdsflow.core.files import read_csv
from tdsflow.inference.stages import forest_tables
from tdsflow.network.sequence import sequence_rows
from tdsflow.network.weights import stage_weights
from tdsflow.report.results import Results
from tdsflow.report.sections import common_states, forest_results, network_summary
from tdsflow.study.steps.network import grow_forests, pool_networks, share_states
from tdsflow.study.steps.network.recipe import Recipe
from tdsflow.timedelay.links import MATRIX

NODE = "<b>$"
ON = {"states_over": "cohort", "forests": True}


def write_night(folder, rng, n_wake):
    """`a` is linked to another node for as long as the subject is awake."""
    folder.mkdir(parents=True)
    (folder / "stages.txt").write_text("W\n" * n_wake + "N2\n" * (100 - n_wake))
    series = coupled(rng)
    series["b"][30 * n_wake :] = rng.standard_normal(3000 - 30 * n_wake)
    features = tdsflow.load_features({"a": series["a"], NODE: series["b"], "c": series["c"]})
    result = tdsflow.tds(features, tdsflow.read_hypnogram(folder / "stages.txt"))
    network = tdsflow.network_dynamics(result, states=[2])
    network = network.assign(stage=result["stage"].variable, weight=(MATRIX, stage_weights(result)))
    write_artefact(network.assign_attrs(simulated=1), folder / "network.nc")
    write_artefact(features.assign_attrs(simulated=1), folder / "features.nc")
    sequence_rows(network).to_csv(folder / "network.csv", index=False)
    (folder / "descriptors.csv").write_text("stage,node,descriptor,value,n_samples\nall,a,sd,1,9\n")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Three subjects with two nights each, who are awake for 30, 50 and 70 % of them."""
    folder, rng, rows = tmp_path_factory.mktemp("cohort"), np.random.default_rng(0), []
    for n_wake in (30, 30, 50, 50, 70, 70):
        key = f"night{len(rows)}"
        write_night(folder / "recordings" / key, rng, n_wake)
        rows.append({"id": key, "subject": f"={n_wake}", "refused": None, "simulated": True})
    (folder / "recordings.json").write_text(json.dumps(rows))
    recipe = Recipe(options={"states": [2]})
    share_states.run(folder, recipe, ["png"])
    pool_networks.run(folder, recipe, shares_states=True, formats=["png"])
    grow_forests.run(folder, recipe)
    return folder


def test_shared_states_reach_the_measures_and_iccs_beside_a_nights_own(cohort):
    table = read_csv(cohort / "network/measures.csv").query("stage == 'all'")
    linked = table.query("measure == 'shared_occupancy' and node == 'shared state 2'")
    np.testing.assert_allclose(linked["value"], [0.3, 0.3, 0.5, 0.5, 0.7, 0.7], atol=0.04)
    assert set(table.query("measure == 'occupancy'")["node"]) == {"state 1", "state 2"}
    iccs = read_csv(cohort / "network/icc.csv")
    assert iccs.columns[-2:].tolist() == ["data", "measure"]
    assert iccs.query("measure == 'shared_occupancy' and stage == 'all'")["icc"].min() > 0.95


def test_the_page_has_the_sections_only_if_they_are_asked_for(cohort):
    page = common_states.section(Results(cohort, ON))
    assert page.count("<img") == 2
    assert page.count("caption>Simulated data.") == 4
    assert "needs 10 subjects" in forest_results.section(Results(cohort, ON))
    assert "fitted over the cohort by k-means" in common_states.methods(Results(cohort, ON))[0]
    assert (
        common_states.section(Results(cohort, {}))
        == forest_results.section(Results(cohort, {}))
        == ""
    )


def test_the_page_names_the_link_that_a_forest_found_as_text(tmp_path, rng):
    links = pd.MultiIndex.from_tuples([(NODE, "a"), ("a", "c")], names=["node", "other"])
    differences = pd.DataFrame(rng.normal([-9, 0], 1, (12, 2)), columns=links)
    question = forest_tables.Question(("light", "wake"), "links", differences)
    tables = forest_tables.forest_tables([question], 0, trees=10)
    (tmp_path / "network").mkdir()
    (tmp_path / "recordings.json").write_text("[]")
    (tmp_path / "network/descriptors.csv").write_text("node,descriptor,value\n")
    for name, table in zip(("accuracy", "importance"), tables, strict=True):
        table.to_csv(tmp_path / f"network/forest_{name}.csv", index=False)
    results = Results(tmp_path, ON)
    assert "<td>&lt;b&gt;$ – a</td>" in forest_results.section(results)
    assert "light sleep against wake (100 %)" in network_summary.found(results)
