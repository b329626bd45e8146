"""Exclusions, covariates and the tables of quality, through the steps."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import COHORT_STEPS, NIGHT_STEPS, configure, feature_study, run_steps

from tdsflow import InputError
from tdsflow.core.artefacts import read_artefact
from tdsflow.core.files import read_csv
from tdsflow.report.results import Results
from tdsflow.report.sections.night_list import quality

SETTINGS = {
    "significance": {"surrogates": 0},
    "compare": {"methods": ["tds", "partial_correlation"], "sweep": {"tolerance": [1, 2]}},
    "descriptors": {"measures": ["power", "higuchi"]},
}
RULES = {"nights": {"lost": "never sent"}, "min_valid_share": 0.8, "min_hours": 0.4}
RULES |= {"nodes_by_night": {"two": "d"}}
POOLED = [
    *("links.csv", "subjects.csv", "group_links.csv", "stage_tests.csv", "claims.csv"),
    *("network/measures.csv", "network/descriptors.csv", "network/icc.csv"),
    *("network/transitions.csv", "compare/stage_order.csv", "compare/specifications.csv"),
]
ARTEFACTS = ["threshold.nc", "group.nc", "compare/methods.nc"]
STEPS = [*NIGHT_STEPS, "coupling", "sweep", "descriptors", "network_night", *COHORT_STEPS]
STEPS += ["methods", "specifications", "network_summary"]
KEPT = {
    "one": {"Age (years)": "54", "z score": "-1.5", "strength": "weak", "p": "x"},
    "two": {"Age (years)": "NA", "z score": "", "strength": "strong"},
}


@pytest.fixture(scope="module")
def never_there(tmp_path_factory):
    """The study as it would be had the excluded nights and nodes not been recorded."""
    folder = tmp_path_factory.mktemp("never_there")
    feature_study(folder, KEPT, np.random.default_rng(0), 1800)
    configure(folder, **SETTINGS)
    run_steps(folder, *STEPS)
    return folder / "results/study"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("excluded"), np.random.default_rng(0)
    feature_study(folder, KEPT | {"short": {"hypnogram": ""}, "lost": {}}, rng, 1800)
    (folder / "lost.csv").unlink()
    pd.read_csv(folder / "short.csv")[:900].to_csv(folder / "short.csv", index=False)
    for name in KEPT:
        table = pd.read_csv(folder / f"{name}.csv", dtype=str)
        table.insert(1, "d", table["a"].astype(float) + rng.standard_normal(len(table)))
        if name == "one":
            table.loc[100:549, "d"] = np.nan
        table.to_csv(folder / f"{name}.csv", index=False)
    configure(folder, exclude=RULES, **SETTINGS)
    # The last step must not fail, although `lost` cannot be read.
    run_steps(folder, *STEPS, "figures", "report", "manifest")
    return folder / "results/study"


@pytest.mark.parametrize("name", POOLED)
def test_a_table_is_as_if_the_excluded_had_never_been_recorded(study, never_there, name):
    pd.testing.assert_frame_equal(read_csv(study / name), read_csv(never_there / name))


@pytest.mark.parametrize("name", ARTEFACTS)
def test_an_artefact_is_as_if_the_excluded_had_never_been_recorded(study, never_there, name):
    xr.testing.assert_allclose(read_artefact(study / name), read_artefact(never_there / name))


def test_quality_has_every_night_and_node_and_excluded_says_why(study):
    table = read_csv(study / "quality.csv").fillna({"node": ""}).set_index(["id", "node"])
    assert table.groupby("id").size().to_dict() == {"one": 4, "two": 4, "short": 3, "lost": 1}
    assert table.loc[("one", "d"), ["valid_share", "longest_gap_s"]].tolist() == [0.75, 450]
    assert set(table.index[table["included"]]) == {(key, node) for key in KEPT for node in "abc"}
    excluded = read_csv(study / "excluded.csv").fillna("")
    assert excluded.iloc[:, :4].values.tolist() == [
        ["one", table.at[("one", "d"), "reason"], "node excluded", "d"],
        ["two", "named in exclude.nodes_by_night", "node excluded", "d"],
        ["short", "it lasts 0.25 h, under the 0.4 of exclude.min_hours", "night excluded", ""],
        ["lost", "never sent (exclude.nights)", "night excluded", ""],
    ]
    sleep = read_csv(study / "sleep.csv")
    np.testing.assert_equal(sleep["total_sleep_min"].values, [15, 15, np.nan, np.nan])


def test_the_report_says_what_is_left_out_before_any_number(study):
    page = (study / "report.html").read_text()
    heading = page[: page.index("<table")]
    assert "2 of 4 recordings are left out, 2 of them by the rules" in heading
    assert "d: in one, two" in heading
    assert "<td>Efficiency (%)</td><td>50.0 (0.0)</td>" in quality(Results(study, {}))


def test_covariates_reach_the_links_as_they_were_written(study):
    links = pd.read_csv(study / "links.csv", dtype=str, keep_default_na=False)
    names = ["id", "Age (years)", "z score", "strength (sheet)", "p (sheet)"]
    assert links[names].drop_duplicates().values.tolist() == [
        ["one", "54", "-1.5", "weak", "x"],
        ["two", "", "", "strong", ""],
    ]
    assert set(links.loc[links["target"] == "b", "strength"]) == {"100.0", ""}


def test_a_wrong_name_stops_the_run(study, tmp_path):
    folder = shutil.copytree(study.parents[1], tmp_path / "copy")
    configure(folder, exclude={"nodes": "e"}, **SETTINGS)
    with pytest.raises(InputError, match="has the node 'e'"):
        run_steps(folder, "summary")
    configure(folder, exclude={"nights": "tow"}, **SETTINGS)
    with pytest.raises(InputError, match="no recording has the id 'tow'"):
        run_steps(folder)


def test_beats_alone_conditions_and_refusals_have_their_rows(tmp_path, rng):
    beats = {"recording": "", "features": "", "beats": "peaks.txt"}
    feature_study(tmp_path, {"task": {}, "beats": beats, "bad": {}}, rng, 900)
    (tmp_path / "task.txt").write_text("rest\n" * 15 + "task\n" * 15)
    (tmp_path / "bad.txt").write_text("1\n2\n" * 15)
    np.savetxt(tmp_path / "peaks.txt", np.cumsum(rng.uniform(0.9, 1.1, 900)), "%.3f")
    configure(tmp_path, cohort={"min_windows": 10}, **SETTINGS)  # a condition has 15
    run_steps(tmp_path, *NIGHT_STEPS, "summary", "subjects")
    results = tmp_path / "results/study"
    subjects = read_csv(results / "subjects.csv").set_index("subject")
    assert subjects.index.tolist() == ["task", "beats"]
    np.testing.assert_equal(subjects["sleep_efficiency_pct"].values, [np.nan, 50])
    np.testing.assert_equal(subjects["link_rest_a_b"].values, [100, np.nan])
    assert read_csv(results / "excluded.csv")["kind"].tolist() == ["beats alone", "refused"]
    included = read_csv(results / "quality.csv").groupby("id")["included"].agg(list).to_dict()
    assert included == {"task": [True] * 3, "beats": [True], "bad": [False] * 3}
