import numpy as np
import pytest
import scipy.stats
import xarray as xr
from helpers import ROOT, coupled, strength_result

import tdsflow
from tdsflow.core.provenance import recall
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.inference.pooling import subject_mean
from tdsflow.parameters import Parameters, resolve
from tdsflow.records.record import Record
from tdsflow.simulate.known_systems import SYSTEMS, Trial, simulate_system
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import features_of
from tdsflow.timedelay.links import upper
from tdsflow.validation.claims import read_claims
from tdsflow.validation.known_truth import known_truth, score
from tdsflow.validation.method_agreement import (
    all_methods,
    method_options,
    rank_agreement,
    stage_orders,
)
from tdsflow.validation.specifications import own_thresholds, shares, specifications
from tdsflow.validation.sweep import sweep, variants

OPTIONS = method_options(None, {}, Parameters())


def test_scores_reward_the_truth_and_punish_its_reverse(rng):
    trials = [simulate_system("linear", 1200, 0.3, rng) for _ in range(6)]
    for method in ("tds", "cross_correlation", "transfer_entropy"):
        found = score(method, OPTIONS[method], trials)
        assert [found[key] for key in ("roc_area", "direction", "delay")] == [1, 1, 1]
    reverse = [Trial(t.values, {link[::-1]: d for link, d in t.links.items()}) for t in trials]
    assert score("granger", OPTIONS["granger"], reverse)["direction"] == 0
    assert score("tds", OPTIONS["tds"], reverse)["delay"] == 0
    elsewhere = [Trial(np.roll(t.values, 1, axis=0), t.links) for t in trials]
    assert score("granger", OPTIONS["granger"], elsewhere)["roc_area"] < 0.5
    assert np.isnan(score("plv", OPTIONS["plv"], trials)["direction"])


@pytest.mark.parametrize(
    ("system", "correlation"),
    [("linear", 1), ("nonlinear", 0), ("intermittent", 0.25), ("common_driver", 1)],
)
def test_the_systems_are_what_they_say(rng, system, correlation):
    values, links = simulate_system(system, 60_000, 0, rng)
    assert len(links) == SYSTEMS[system].followers
    for (source, target), delay in links.items():
        found = np.corrcoef(values[source, :-delay], values[target, delay:])[0, 1]
        assert found == pytest.approx(correlation, abs=0.04)


def test_the_excess_of_uncoupled_series_does_not_grow_in_a_short_stage(rng):
    features = tdsflow.load_features(rng.standard_normal((10, 6000)))
    hypnogram = tdsflow.read_hypnogram(["W"] * 10 + ["N2"] * 170 + ["N3"] * 20)
    methods = {name: OPTIONS[name] for name in ("correlation", "coherence", "dpli")}
    result = all_methods(features, hypnogram, methods, n_surrogates=5)
    assert result["value"].sel(estimator="coherence", stage="wake").mean() > 0.2
    assert stage_orders(result["excess"])[["wake", "light", "deep"]].abs().max(axis=None) < 0.03


def test_rank_agreement_and_stage_order():
    def stages(*scales, links=(1, 2, 4)):
        own = {
            s: dict(zip(["ab", "ac", "bc"], k * np.array(links), strict=True))
            for s, k in zip(["all", "wake", "light", "deep"], (9, *scales), strict=True)
        }
        return strength_result(own, list("abc"))["strength"]

    results = [stages(3, 2, 1), stages(3, 1, 2, links=(1, 4, 2)), stages(3, 2, np.nan)]
    excess = xr.concat(results, "estimator").assign_coords(estimator=list("xyz"))
    assert rank_agreement(excess)["x"].tolist() == [
        1,
        scipy.stats.spearmanr([1, 2, 4], [1, 4, 2])[0],
        1,
    ]
    rem = excess.sel(stage=["deep"]).assign_coords(stage=["rem"]) * xr.DataArray(
        [1.5, 0, 0], dims="estimator"
    )
    found = stage_orders(xr.concat([excess, rem], "stage"))["bashan_order"]
    assert found.tolist() == ["yes", "no", "no data"]
    assert stage_orders(excess)["published_order"].tolist() == ["yes", "no", "no data"]


@pytest.mark.parametrize("extracted_as", ["power", "amplitude"])
def test_each_variant_equals_a_run_of_its_own(night, extracted_as):
    def features(scale):
        montage = {"C3A2": "eeg", "EMG": "emg"}
        return tdsflow.extract_features(night[0], montage, preset="bashan", band_scale=scale)

    hypnogram = tdsflow.read_hypnogram(night[1], "ucddb")
    choices = {"tolerance": [1, 4], "band_scale": ["power", "amplitude"], "stages": ["s2_only"]}
    base = resolve("bashan", {"band_scale": extracted_as})
    swept = sweep(features(extracted_as), hypnogram, base, choices)
    for index, variant in enumerate(variants(choices)):
        alone = tdsflow.tds(features("power"), hypnogram, preset="bashan", **variant)
        np.testing.assert_allclose(swept["strength"][index], alone["strength"])


def test_the_sweep_has_both_tapers_of_raw_signals_and_one_of_finished_features(night):
    montage, choices = {"C3A2": "eeg"}, {"taper": ["hann", "none"]}
    features = features_of(Source(recording=str(night[0])), Parameters(), 1, montage)
    swept = sweep(features, None, Parameters(), choices)["strength"]
    for found, taper in zip(swept, choices["taper"], strict=True):
        alone = tdsflow.tds(tdsflow.extract_features(night[0], montage, taper=taper))
        np.testing.assert_array_equal(found, alone["strength"])
    assert (swept.values[0] != swept.values[1]).any()
    finished = tdsflow.load_features(features["value"].T.to_pandas().reset_index(drop=True))
    swept = sweep(finished, None, Parameters(), choices)["strength"]
    assert swept[0].notnull().all() and swept[1].isnull().all()


def test_each_variants_own_threshold_is_exceeded_by_5_percent_of_uncoupled_links(rng):
    values, choices = rng.standard_normal((30, 12_000)), {"tolerance": [2, 6], "window": [40, 60]}
    values[1:6] = values[0]  # a few perfect links must not raise it
    hypnogram = tdsflow.read_hypnogram(["W"] * 200 + ["N2"] * 200)
    swept = sweep(tdsflow.load_features(values), hypnogram, Parameters(), choices)
    levels = own_thresholds(swept["null_count"].values)
    assert levels[2] > 2 * levels[1]
    for level, strength in zip(levels, swept["strength"].values, strict=True):
        assert 0.03 < (upper(strength[1:3, 5:, 5:]) > level).mean() < 0.075


@pytest.mark.parametrize("system", ["own_bursts", "coupled_bursts"])
def test_the_systems_with_bursts_have_heavy_tails_and_their_link(rng, system):
    values, links = simulate_system(system, 60_000, 0, rng)
    assert scipy.stats.kurtosis(values, axis=1).min() > 100
    assert np.log(values).std(axis=1) == pytest.approx(0.75, abs=0.05)
    (((source, target), delay),) = links.items()
    found = np.corrcoef(np.log([values[source, :-delay], values[target, delay:]]))[0, 1]
    assert found == pytest.approx(1 if system == "coupled_bursts" else 0.66**2 / 0.75**2, abs=0.04)


def test_ranks_help_granger_where_bursts_hide_a_link():
    methods = {"granger": OPTIONS["granger"]}
    found = known_truth("own_bursts", methods, [2], [600], 20, 0, ["rank"]).set_index("transform")
    assert found["roc_area"]["rank"] > 0.95 > 0.85 > found["roc_area"]["none"]
    assert len(known_truth("linear", methods, [2], [600], 2, 0, ["rank"])) == 1


def test_the_share_of_specifications_under_which_a_claim_holds():
    links = {"wake": {"ab": 20, "ac": 8, "bc": 8}, "light": {"ab": 20, "ac": 8}, "deep": {"ab": 20}}
    strength = strength_result(links, list("abc"))["strength"]
    means = {"sleep": xr.concat([strength, 2 * strength], "variant")}
    claims = read_claims(ROOT / "config/claims.yaml")
    table = specifications(means, claims, {"window": [60, 120]}, [5, 7, 10], {"sleep": [9, 9]})
    found = shares(table, claims).set_index("claim")
    assert found.loc["stage_order", "percent_holding_at_own"] == 50
    assert found.loc["stage_order", "percent_holding"] == pytest.approx(500 / 6)
    assert (
        found.loc["stage_order", "most_decisive"] == "threshold: 100 % at 5, 100 % at 7, 50 % at 10"
    )
    assert found["specifications"].sum() == 6
    assert found.loc["brain_in_deep", "note"] == "no brain signal in the data"


def test_a_cohorts_mean_pools_nights_and_then_subjects():
    nights = {
        "x1": strength_result({"deep": {"ab": 10}}, list("ab"), windows=300),
        "x2": strength_result({"deep": {"ab": 50}}, list("ba"), windows=100),
        "y": strength_result({"rem": {}, "deep": {"ab": 40, "ac": 8}}, list("cba")),
        "brief": strength_result({"deep": {"ab": 100}}, list("ab"), windows=9),
    }
    samples = [Record(id=key, subject=key[0]) for key in nights]
    mean = subject_mean(samples, lambda k: (nights[k]["strength"], nights[k]["n_windows"]), 10)
    assert mean.sel(stage="deep", source="a").to_pandas().to_dict() == {"a": 100, "b": 30, "c": 8}


def test_the_workflow_has_options_for_every_method(rng):
    assert list(OPTIONS) == list(ESTIMATORS)
    changed = method_options(["granger"], {"granger": {"order": 2}}, Parameters())
    weak = tdsflow.estimate_coupling(coupled(rng), "granger", **changed["granger"])
    assert weak["value"][0, 0, 1] < 0.01  # two lags cannot see a delay of three


def test_a_stage_that_is_too_short_for_several_methods_gives_one_warning(rng):
    features = tdsflow.load_features(rng.normal(size=(2, 1260)))
    hypnogram = tdsflow.read_hypnogram(["W"] * 40 + ["R"] * 2)
    methods = method_options(["correlation", "coherence", "wpli"], {}, Parameters())
    with pytest.warns(tdsflow.TdsflowWarning) as caught:
        result = all_methods(features, hypnogram, methods, threads=1)
    text = "stage 'rem' has too little unbroken, varying data for coherence, wpli"
    assert [str(warning.message).endswith(text) for warning in caught] == [True]
    assert recall(result, "warnings") == [text]
