"""The verdicts on the paper's claims, and the comparisons behind them."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from helpers import ROOT, coupled, strength_result

from tdsflow import InputError, load_features
from tdsflow.core.provenance import provenance
from tdsflow.validation import agreement
from tdsflow.validation.claims import judge, method_and_chance, read_claims
from tdsflow.validation.reference import absolute_errors, compare_with_reference
from tdsflow.validation.symmetry import symmetry

CLAIMS = read_claims(ROOT / "config" / "claims.yaml")
NODES = ["HR", "Resp", "Chin", "Eye", "delta", "theta", "alpha", "sigma"]
SYSTEMS = ["heart", "respiration", "chin", "eye", *["brain"] * 4]
BRAIN = dict.fromkeys(
    [("delta", "theta"), ("delta", "alpha"), ("theta", "alpha"), ("alpha", "sigma")], 30
)
DEEP = BRAIN | {("Eye", "delta"): 9, ("Chin", "delta"): 9}
LIGHT = DEEP | {("HR", "delta"): 9, ("Resp", "HR"): 7}
SLEEP = {"wake": LIGHT | {("HR", "Eye"): 9}, "light": LIGHT, "deep": DEEP, "rem": BRAIN}
SITES = [f"alpha {site}" for site in ("Fp1", "C3", "O1", "Fp2", "C4", "O2")]


def sleep(simulated=False, **changes):
    return strength_result(SLEEP | changes, NODES, SYSTEMS, simulated=simulated)


def coma(left=(20, 40, 60), right=(22, 38, 61), across=30):
    pairs = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]
    links = {(SITES[a], SITES[b]): v for (a, b), v in zip(pairs, left + right, strict=True)}
    return strength_result(
        {"all": links | {(a, b): across for a in SITES[:3] for b in SITES[3:]}}, SITES
    )


def off_by(points):
    return sleep().assign(difference=sleep()["strength"] * 0 + points)


def software(differing):
    counts = {"delays_compared": 9, "verdicts_compared": 9, "delays_differing": 0}
    return xr.Dataset(counts | {"verdicts_differing": differing}, attrs=provenance())


GOOD = {"sleep": sleep(), "coma": coma(), "software": software(0)}
GOOD |= {"siesta_bashan": off_by(1.6), "siesta_krefting": off_by(-0.07)}
FAILING = {
    "stage_order": sleep(wake=LIGHT),
    "bashan_order": sleep(rem=LIGHT),
    "brain_in_deep": sleep(deep=DEEP | {("alpha", "sigma"): 0, ("theta", "alpha"): 0}),
    "eye_and_chin_in_deep": sleep(deep=DEEP | {("Chin", "delta"): 7}),
    "no_respiration_in_light": sleep(light=DEEP | {("Resp", "HR"): 7.1}),
    "coma_coupling": coma(across=2),
    "coma_symmetry": coma(right=(10, 20, 30)),
    "table4_bashan": off_by(-4),
    "table4_krefting": off_by(0.3),
    "agreement_with_tdspy": software(1),
}


def verdicts(evidence, own=GOOD):
    return judge(CLAIMS, evidence, own).set_index("claim")["verdict"].to_dict()


@pytest.mark.parametrize("claim", CLAIMS.claims)
def test_each_claim_can_fail_and_fails_alone(claim):
    expected = dict.fromkeys(CLAIMS.claims, "reproduced") | {"bashan_order": "not run"}
    assert verdicts(GOOD) == expected
    changed = GOOD | {CLAIMS.claims[claim].data: FAILING[claim]}
    judged = judge(CLAIMS, changed, GOOD).set_index("claim")
    assert judged.index[judged["criterion_met"] != "yes"].tolist() == [claim]
    failed = "not run" if CLAIMS.claims[claim].cited else "not reproduced"
    assert verdicts(changed) == expected | {claim: failed}


def test_only_the_papers_own_real_data_can_reproduce_a_claim():
    assert set(verdicts({"sleep": sleep(simulated=True)}).values()) == {
        "not run",
        "data not public",
    }
    assert set(verdicts(GOOD, own=()).values()) == {"not run"}
    assert verdicts({})["table4_bashan"] == "data not public"
    assert verdicts({"sleep": sleep(deep=None)})["stage_order"] == "not run"


def test_a_claim_is_shown_under_each_taper_and_under_chance():
    by_taper = {"hann": {"sleep": FAILING["brain_in_deep"]}, "none": GOOD}
    table = method_and_chance(CLAIMS, GOOD, by_taper).set_index(pd.Index(CLAIMS.claims))
    brain = table.loc["brain_in_deep"]
    assert (brain["met_with_taper"], brain["with_taper"]) == ("no", "2 of 4 links")
    assert (brain["met_without_taper"], brain["without_taper"]) == ("yes", "4 of 6 links")
    assert brain["by_chance"] == pytest.approx(6 / 28, abs=0.015)  # of the pairs, in the brain
    # Seven links fall on 28 pairs, of which 7 have respiration.
    none_on_respiration = 100 * scipy.stats.hypergeom.pmf(0, 28, 7, 7)
    found = table["percent_met_by_chance"]
    assert found["no_respiration_in_light"] == pytest.approx(none_on_respiration, abs=3)
    # Beyond the brain, a link is in one of the four stages, one is in two, and two are in three.
    placings = itertools.product(*(itertools.combinations(range(4), n) for n in (1, 2, 3, 3)))
    counts = np.array([np.bincount(np.concatenate(own), minlength=4) for own in placings])
    falling = (np.diff(counts[:, :3]) < 0).all(axis=1).mean()
    assert found["stage_order"] == pytest.approx(100 * falling, abs=2.5)
    assert np.isnan(found["table4_bashan"])


def test_links_that_a_stage_lacks_do_not_pass_for_a_fall():
    result = sleep(light=SLEEP["wake"], deep=SLEEP["wake"])
    result["strength"].loc[{"stage": "light", "source": "HR", "target": "Eye"}] = np.nan
    result["strength"].loc[{"stage": "deep", "source": "HR"}] = np.nan
    assert verdicts({"sleep": result})["stage_order"] == "not reproduced"


def test_the_check_against_tdspy_notices_a_wrong_sign(rng, monkeypatch):
    features = load_features(coupled(rng, 900))
    assert agreement.tdspy_agreement(features)["delays_differing"] == 0
    right = agreement.compute_delays

    def wrong(*arguments):
        return (delays := right(*arguments)).assign(delay=-delays["delay"])

    monkeypatch.setattr(agreement, "compute_delays", wrong)
    assert agreement.tdspy_agreement(features)["delays_differing"] > 29


def test_concordance_punishes_a_weaker_hemisphere():
    found = symmetry(pd.DataFrame({"left": [2, 4, 6], "right": [1, 2, 3]}))
    expected = {"concordance": 4 / 11, "mean_abs_difference": 2, "laterality": 1 / 3}
    assert found == pytest.approx(expected)


OURS = strength_result({"all": {("a", "b"): 10, ("a", "c"): 20, ("b", "c"): 30}}, list("abc"))


@pytest.mark.parametrize(
    "text",
    [
        "source,target,strength\nb,a,11\na,c,18\nb,c,36\n",
        "Table 2\n;C;A;B\nC;100;18,0;36,0\nA;18,0;100;11,0\nB;36,0;11,0;100\n",
        "\ta\tb\tc\na\t\t11 %\t18 %\nb\t\t\t36 %\nc\t\t\t\n",
    ],
)
def test_the_error_against_a_published_matrix(write, text):
    errors = absolute_errors(compare_with_reference(OURS, write(text))["difference"])
    assert errors.iloc[-1].tolist() == ["pooled", 3, 3, pytest.approx(np.std([1, 2, 6], ddof=1))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,strength\na,b,0.11\n", "not fractions"),
        ("source,target,strength\na,d,11\n", "line 2 names 'd'"),
        ("source,target,strength\na,b,11\nb,a,12\n", "two different values"),
        ("source,target,strength\na,b,high\n", "line 2 has 'high'"),
    ],
)
def test_a_doubtful_matrix_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        compare_with_reference(OURS, write(text))
