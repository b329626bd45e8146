"""Published tables: their layouts and names, what is left out, and what they can decide."""

import json

import numpy as np
import pytest
from helpers import ROOT, strength_result

from tdsflow.core.artefacts import read_artefact, write_artefact
from tdsflow.core.files import write_csv
from tdsflow.core.provenance import marked
from tdsflow.errors import InputError, TdsflowWarning
from tdsflow.figures.paper_comparisons import plot_reference
from tdsflow.report.results import Results
from tdsflow.report.sections import paper_claims
from tdsflow.validation.claims import judge, method_and_chance, read_claims
from tdsflow.validation.reference import (
    compare_with_reference,
    comparison_errors,
    left_out_of,
    level_of,
)

NODES = ["HR", "Eye", "delta", "alpha"]
SYSTEMS = ["heart", "eye", "brain", "brain"]
WAKE = {
    ("HR", "Eye"): 6,
    ("HR", "delta"): 10,
    ("HR", "alpha"): 20,
    ("Eye", "delta"): 4,
    ("Eye", "alpha"): 8,
    ("delta", "alpha"): 42,
}
DEEP = {link: value / 2 for link, value in WAKE.items()}
STAGES = {"all": WAKE, "wake": WAKE, "deep": DEEP, "rem": None}
OURS = strength_result(STAGES, NODES, SYSTEMS)
LONG = "stage,source,target,strength\n"
WHOLE = "source,target,wake,deep\n" + "".join(
    f"{a},{b},{v},{v / 2}\n" for (a, b), v in WAKE.items()
)
CLAIMS = read_claims(ROOT / "config" / "claims.yaml")


def differences(compared):
    found = compared["difference"].to_series().dropna()
    return {key: value for key, value in found.items() if key[1] <= key[2]}


def test_what_both_have_is_compared_under_our_names_and_the_rest_is_named(write):
    rows = "W,ECG,δ,11\nW,Leg,δ,9\nW,α,δ,40\nN2,ECG,δ,3\nREM,ECG,δ,5\n"
    names = {"ecg": "HR", "δ": "delta", "α": "alpha"}
    compared = compare_with_reference(OURS, write(LONG + rows), names)
    assert differences(compared) == {("wake", "HR", "delta"): -1, ("wake", "alpha", "delta"): 2}
    assert left_out_of(compared) == [
        ("nodes", "only in the table", ["Leg"]),
        ("stages", "only in the table", ["N2"]),
        ("nodes", "only in the results", ["Eye"]),
        ("stages", "only in the results", ["deep"]),
        ("values", "no data in the results", ["HR–delta (rem)"]),
        ("values", "not given in the table", ["HR–alpha (wake)"]),
    ]


@pytest.mark.parametrize(
    "text",
    [
        ",heart,EEG\nheart,,14\nEEG,14,40\n",
        "Table 2, means\nSource system,Target system,Strength (%)\nEEG,heart,14\nEEG,EEG,40\n",
        "source;target;all\nheart;EEG;14,0 % ± 2,5\nEEG;EEG;40,0 (3,1)\nheart;heart;–\n",
    ],
)
def test_a_pair_of_systems_is_the_mean_of_its_links(write, text):
    compared = compare_with_reference(OURS, write(text), {"EEG": "brain"})
    assert differences(compared) == {("all", "brain", "heart"): 1, ("all", "brain", "brain"): 2}
    pooled = comparison_errors(compared).iloc[-1]
    assert pooled[["n_links", "mean_abs_error", "level"]].tolist() == [2, 1.5, "organ system"]
    assert "42" in [text.get_text() for text in plot_reference(compared, "x").axes[1].texts]


def test_a_diagonal_that_only_fills_the_place_is_not_compared(write):
    compared = compare_with_reference(OURS, write(",heart,brain\nheart,100,14\nbrain,14,100\n"))
    assert differences(compared) == {("all", "brain", "heart"): 1}


def test_eye_is_the_system_beside_systems_and_the_node_beside_nodes(write):
    ours = strength_result(STAGES, NODES, ["heart", "eye", "eye", "brain"])
    for other, expected in (("HR", 6), ("heart", 8)):
        compared = compare_with_reference(ours, write(f"{LONG}wake,Eye,{other},5\n"))
        assert compared["strength"].values[0, 0, 1] == expected
    apart = compare_with_reference(ours, write(f"{LONG}wake,Eye,heart,5\nwake,delta,heart,5\n"))
    assert apart["strength"].values[0, 0, 1:].tolist() == [6, 10]


def test_a_stage_mean_is_the_mean_of_all_links(write):
    text = "Stage,Strength,SD\nWake,12,3\nSWS,8.5,2\nN1,9,2\n"
    compared = compare_with_reference(OURS, write(text))
    assert compared["difference"].values.ravel().tolist() == [3, -1]
    assert comparison_errors(compared)["mean_abs_error"].tolist() == [3, 1, 2]
    assert left_out_of(compared) == [("stages", "only in the table", ["N1"])]
    bars = plot_reference(compared, "x").axes[0].patches
    assert [bar.get_height() for bar in bars] == [12, 8.5, 15, 7.5]


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        (f"{LONG}wake,ECG,Leg,9\n", {}, "nothing in common.*line 2 names 'ECG'.*`names`"),
        (f"{LONG}wake,HR,Leg,9\n", {}, "nothing in common.*'Leg'"),
        ("stage,strength\nN2,9\n", {}, "nothing in common.*'N2'.*wake, deep"),
        (f"{LONG}rem,HR,Eye,9\n", {}, "none of its links has a value"),
        (f"{LONG}wake,HR,δ,9\n", {"δ": "detla"}, "Did you mean 'delta'"),
        (f"{LONG}wake,C3,C4,9\n", {"C3": "brain", "C4": "brain"}, "both 'C3' and 'C4'"),
        ("stage,strength\nS3,9\nS4,7\n", {"S3": "deep", "S4": "deep"}, "two different values"),
        ("stage,link,strength\nwake,HR-Eye,9\n", {}, "'HR-Eye' in its column 'link'"),
        (f"{LONG}wake,HR,Eye,9\n,HR,delta,9\n", {}, "line 3 lacks a name"),
        (f"{LONG}wake,HR,Eye,9,5\nwake,HR,delta,9\n", {}, "line 2 has more cells"),
        ("stage,source,target,TDS\nwake,HR,Eye,9\n", {}, "no column 'strength'"),
        ("stage,strength,strength\nwake,9,8\n", {}, "two columns 'strength'"),
        (LONG, {}, "holds no strength"),
    ],
)
def test_a_table_that_cannot_be_compared_is_refused(write, text, names, message):
    with pytest.raises(InputError, match=message):
        compare_with_reference(OURS, write(text), names)


def test_a_name_that_the_table_lacks_is_pointed_out(write):
    with pytest.warns(TdsflowWarning, match="'EKG'"):
        compare_with_reference(OURS, write(WHOLE), {"EKG": "HR"})


@pytest.mark.parametrize(
    ("text", "verdict", "note"),
    [
        (WHOLE, "reproduced", ""),
        (WHOLE.replace("42,", "82,"), "not reproduced", ""),
        (WHOLE + "HR,Leg,5,5\n", "not run", "a partial"),
        (WHOLE.replace("42,", ","), "not run", "a partial"),
        (LONG + "".join(f"wake,{a},{b},{v}\n" for (a, b), v in WAKE.items()), "not run", "a part"),
        ("source,target,strength\nHR,Eye,6\n", "not run", "a partial"),
        ("source,target,strength\nheart,brain,15\n", "not run", "the table is by organ system"),
        ("stage,strength\nwake,15\ndeep,7.5\n", "not run", "the table is by stage mean"),
    ],
)
def test_only_a_whole_table_of_links_decides_a_claim(write, tmp_path, text, verdict, note):
    write_artefact(compare_with_reference(OURS, write(text)), tmp_path / "compared.nc")
    evidence = {"siesta_bashan": read_artefact(tmp_path / "compared.nc")}
    row = judge(CLAIMS, evidence, set(evidence)).set_index("claim").loc["table4_bashan"]
    assert row["verdict"] == verdict
    assert row["note"].startswith(note)


@pytest.fixture
def results(tmp_path):
    (tmp_path / "recordings.json").write_text(json.dumps([{"id": "a", "simulated": False}]))
    return Results(str(tmp_path), {"references": ["old"]})


def test_the_report_says_what_was_left_out(write, results):
    ours = strength_result(STAGES, NODES, SYSTEMS, simulated=True)
    compared = compare_with_reference(ours, write(f"{LONG}W,heart,brain,9\nW,<007>,brain,9\n"))
    write_artefact(compared, results.folder / "references/old.nc")
    write_csv(marked(comparison_errors(compared), compared), results.folder / "references/old.csv")
    page = paper_claims.references(results)
    assert "only in the table: &lt;007&gt;" in page
    assert "Nodes, only in the results: Eye" in page
    assert "over pairs of systems" in page
    assert "simulated" in page.lower()


def test_a_stored_comparison_of_the_first_release_is_one_by_node():
    stored = read_artefact(ROOT / "tests/format1/reference.nc")
    assert level_of(stored) == "node"
    assert np.isfinite(comparison_errors(stored)["mean_abs_error"].iloc[-1])


@pytest.mark.filterwarnings("error")
def test_claims_without_numbers_are_reported_without_a_warning(results):
    chance = method_and_chance(CLAIMS, {}, {"hann": {}, "none": {}})
    write_csv(judge(CLAIMS, {}, set()).join(chance), results.folder / "claims.csv")
    assert "8 not run, 2 data not public" in paper_claims.claims(results)
