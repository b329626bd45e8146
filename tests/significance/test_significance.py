import numpy as np
import pytest
import xarray as xr
from helpers import QUIET, autoregressive, coupled
from statsmodels.stats.multitest import multipletests

import tdsflow
from benchmarks.calibration import scenes
from tdsflow.parameters import Parameters, resolve
from tdsflow.significance.chance import Chance, _p
from tdsflow.significance.cohort_threshold import cohort_threshold
from tdsflow.significance.crossing import Crossing, margin_of
from tdsflow.significance.significance_rows import significance_table
from tdsflow.significance.surrogates import NULLS, Surrogates
from tdsflow.significance.widening import neighbour_counts, persistence, widening
from tdsflow.timedelay.delays import compute_delays, series_of
from tdsflow.timedelay.links import link_pairs, upper
from tdsflow.timedelay.stability import compute_stability

BOUTS = np.repeat(["W", "N2", "N3", "N2", "R"] * 4, [12, 25, 18, 10, 15] * 4)
SAMPLES = 30 * len(BOUTS)


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("kind", scenes.NODES)
def test_uncoupled_series_are_rarely_significant(kind, rng):
    found = []
    for seed in range(3):
        stages = scenes.made_up_stages(rng, 500)
        night = scenes.night(kind, stages, 10, rng), scenes.hypnogram(stages)
        found.append(
            upper(tdsflow.link_significance(*night, n_surrogates=99, seed=seed)["p"].values)
        )
    assert np.isfinite(found).mean() > 0.9
    assert (np.array(found) <= 0.05).mean() <= 0.08


def test_rhythms_with_gaps_and_no_stages_are_significant_about_as_often_as_p_says(rng):
    nights = (scenes.night("a rhythm with gaps", np.zeros(400, int), 12, rng) for _ in range(6))
    p = np.array([upper(tdsflow.link_significance(x, n_surrogates=99)["p"].values) for x in nights])
    assert 0.01 < (p <= 0.05).mean() <= 0.08
    assert 0.35 < (p <= 0.5).mean() < 0.6


def test_a_weak_link_is_found_also_in_brief_bouts_and_by_a_node_that_soon_dies(rng):
    stages = scenes.made_up_stages(rng)
    series = coupled(rng, 30 * len(stages), noise=1.8)
    series["dying"] = np.where(np.arange(len(series["a"])) < 3000, series["b"], np.nan)
    with pytest.warns(tdsflow.TdsflowWarning):
        p = tdsflow.link_significance(series, scenes.hypnogram(stages))["p"].sel(source="a")
    assert (p.sel(target="b") <= 0.002).all()
    assert p.sel(target="dying", stage="all") <= 0.002


def test_the_level_of_chance_is_that_of_uncoupled_links_even_for_a_perfect_one(rng):
    stages = scenes.made_up_stages(rng, 400)
    values, hypnogram = rng.standard_normal((40, 12_000)), scenes.hypnogram(stages)
    uncoupled = upper(tdsflow.tds(values, hypnogram)["strength"].sel(stage="all").values)
    values[1] = values[0]
    result = tdsflow.link_significance(values[:8], hypnogram).sel(stage="all")
    assert result["null_mean"][0, 1] < 2
    assert upper(result["null_mean"].values).mean() == pytest.approx(uncoupled.mean(), abs=0.15)
    level = upper(result["null_95"].values).mean()
    assert np.percentile(uncoupled, 92) < level < np.percentile(uncoupled, 98)


def test_null_95_is_the_95th_percentile_of_the_surrogates_that_have_verdicts():
    chance = Chance(np.array([[0.5, 0.5, np.nan]]), *np.zeros((2, 1, 3)), np.zeros((1, 100), int))
    strengths = np.tile(np.arange(200.0)[:, None] / 2, 3)
    strengths[100:, 1] = np.nan
    chance.describe(0, slice(None), strengths)
    np.testing.assert_array_equal(chance.upper, [[94.5, 47, np.nan]])
    np.testing.assert_array_equal(chance.mean, [[49.75, 24.75, np.nan]])
    assert chance.histogram.sum() == 300


@pytest.mark.parametrize("preset", ["robust", "bashan"])
def test_a_crossed_verdict_is_that_of_the_series_shifted_as_a_whole(rng, preset):
    parameters, values = resolve(preset, {"tolerance": 15}), rng.standard_normal((2, 6000))
    series = series_of(tdsflow.load_features(values), parameters)
    own, offsets = np.arange(30, 150), rng.choice([-9, 0, 20], 120)
    crossing = Crossing.around(own, own + offsets, margin_of(parameters))
    found = crossing.verdicts(
        crossing.delays(series, series, link_pairs(2), parameters), parameters
    )
    for offset in (-9, 0, 20):
        shifted = np.array([values[0], np.roll(values[1], -30 * offset)])
        expected = tdsflow.tds(shifted, preset=preset, tolerance=15)["stable"].values[:, own]
        np.testing.assert_array_equal(found[:, offsets == offset], expected[:, offsets == offset])
    assert 0.2 < found.mean() < 0.8


def test_the_widening_is_the_ratio_of_the_sds_of_whole_and_scattered_sums(rng):
    own, part, correlation = np.arange(200), np.zeros(200), np.array([0.0, 0.6])
    scattered = np.array([rng.permutation(own) for _ in range(5)])
    expected = [1, np.sqrt((1 + 0.6) / (1 - 0.6))]
    np.testing.assert_allclose(widening(own, scattered, part, correlation), expected, rtol=0.03)
    np.testing.assert_allclose(widening(own, own[None] + 7, part, correlation), 1)
    chain = np.cumsum(rng.random((1, 50_000)) < 0.2, axis=1) % 2
    counts = neighbour_counts(chain, np.arange(50_000))
    assert persistence(counts) == pytest.approx(1 - 2 * 0.2, abs=0.02)


def test_a_stage_whose_stretches_have_no_like_gets_no_p_and_says_so(rng):
    labels = np.append(["rest"] * 60, rng.choice(list("abcdef"), 200))
    with pytest.warns(tdsflow.TdsflowWarning, match="too broken up to test"):
        result = tdsflow.link_significance(
            coupled(rng, 7800), tdsflow.read_hypnogram(labels.tolist())
        )
    notes = significance_table(result).groupby("stage")["note"].first()
    assert (notes["rest"], notes["a"]) == ("", "too broken up to test")


@pytest.mark.parametrize("null", NULLS)
def test_a_planted_link_is_found_in_its_stage_with_its_delay_and_leader(rng, null):
    series, hypnogram = coupled(rng, SAMPLES, delay=-4), tdsflow.read_hypnogram(list(BOUTS))
    series["b"] = np.where(np.repeat(BOUTS == "N3", 30), series["b"], rng.standard_normal(SAMPLES))
    result = tdsflow.link_significance(series, hypnogram, n_surrogates=199, null=null)
    table = significance_table(result).query("stage != 'all' and q < 0.05")
    found = table[["stage", "source", "target", "p", "typical_delay", "leader"]].values.tolist()
    assert found == [["deep", "a", "b", 1 / 200, -4, "b"]]
    assert (table["strength_low"] <= table["strength"]).all()
    assert (table["strength"] <= table["strength_high"]).all()


def test_q_is_benjamini_hochberg_within_each_stage(rng):
    series = coupled(rng, noise=2) | {name: autoregressive(rng, 3000, 0.99) for name in "defg"}
    result = tdsflow.link_significance(series, n_surrogates=99).isel(stage=0)
    expected = multipletests(upper(result["p"].values), method="fdr_bh")[1]
    np.testing.assert_allclose(upper(result["q"].values), expected)


def test_a_short_stage_says_that_it_cannot_be_tested(rng):
    hypnogram = tdsflow.read_hypnogram(["W"] * 60 + ["R"] * 9 + ["N2"] * 31)
    with pytest.warns(tdsflow.TdsflowWarning, match="'rem' is too short to test"):
        result = tdsflow.link_significance(coupled(rng), hypnogram, n_surrogates=20)
    assert result["p"].sel(stage="rem").isnull().all()
    assert result["p"].sel(stage="wake", source="a", target="b") == 1 / 21


def test_the_seed_decides_and_the_threads_do_not(rng):
    series = {name: autoregressive(rng, 3000, 0.99) for name in "abcd"}
    one, three, other = (
        tdsflow.link_significance(series, n_surrogates=50, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    xr.testing.assert_equal(one, three)
    assert not one["null_mean"].equals(other["null_mean"])


@pytest.mark.parametrize("null", NULLS)
def test_surrogates_keep_gaps_and_each_stages_variance_and_memory(rng, null):
    stages = np.repeat([0, 1, 0, 1], 3000)
    values = autoregressive(rng, (1, 12_000), 0.8) * (1 + 9 * stages)
    values[0, 500:560] = np.nan
    drawn = Surrogates(values, np.isfinite(values), stages, null, 120, 0).draw(0)
    np.testing.assert_array_equal(np.isnan(drawn), np.isnan(values))
    for stage in (0, 1):
        own = (stages == stage) & np.isfinite(values[0])
        real, fake = values[0, own], drawn[0, own]
        assert fake.std() == pytest.approx(real.std(), rel=0.05)
        assert np.corrcoef(fake[1:], fake[:-1])[0, 1] == pytest.approx(0.8, abs=0.03)
        assert abs(np.corrcoef(fake, real)[0, 1]) < 0.1


def night_of(series, hypnogram=None):
    features = tdsflow.load_features(series)
    delays = compute_delays(features, Parameters())
    return features, compute_stability(delays, hypnogram, Parameters())


@pytest.mark.parametrize(
    ("in_deep", "judged"), [("white noise", ["all", "wake", "light"]), ("a rhythm", ["deep"])]
)
def test_the_cohorts_threshold_is_that_of_uncoupled_links_in_the_stage(rng, in_deep, judged):
    """Deep sleep comes early or late. With a rhythm, it alone has a high level of chance."""
    nights, inside = [], []
    for subject in range(8):
        stages = np.roll(np.repeat([0, 1, 2], [40, 200, 60]), 80 * (subject % 2))
        values = rng.standard_normal((12, 9000))
        deep = np.repeat(stages == 2, 30)
        values[:, deep] = scenes.night(in_deep, stages, 12, rng)[:, deep]
        inside.append(upper(tdsflow.tds(values, scenes.hypnogram(stages))["strength"].values))
        nights.append(night_of(values[:6], scenes.hypnogram(stages)))
    found = cohort_threshold(list("abcdefgh"), nights.__getitem__, Parameters(), 0)
    assert found["n_links"].sel(stage="all") == 56 * 15
    uncoupled = dict(zip(found["stage"].values, np.hstack(inside), strict=True))
    for stage in judged:
        least, most = np.percentile(uncoupled[stage], [92, 97.5])
        assert least <= found["threshold"].sel(stage=stage) <= most, stage


def test_the_cohorts_threshold_never_pairs_a_subject_with_themselves(rng):
    subjects = [autoregressive(rng, 3000, 0.97) for _ in range(3)]
    nights = [night_of({"a": x, "b": x}) for x in subjects for _ in range(2)]
    found = cohort_threshold(np.repeat(range(3), 2), nights.__getitem__, Parameters(), 0)
    assert found["n_links"].item() == 24
    assert found["threshold"].item() < 15


def test_the_cohorts_threshold_reads_each_night_once_if_there_is_room(rng, monkeypatch):
    nights = [night_of({name: autoregressive(rng, 3000, 0.97) for name in "ab"}) for _ in range(3)]
    loaded = []

    def load(index):
        loaded.append(index)
        return nights[index]

    kept = cohort_threshold(list("xyz"), load, Parameters(), 0)
    assert sorted(loaded) == [0, 1, 2]
    monkeypatch.setattr("tdsflow.significance.cohort_threshold._BYTES_KEPT", 0)
    xr.testing.assert_equal(cohort_threshold(list("xyz"), load, Parameters(), 0), kept)
    assert len(loaded) == 3 + 2 * 6


@pytest.mark.filterwarnings(QUIET)
def test_on_ucddb018_most_links_of_wake_exceed_chance(data):
    folder = data / "ucddb018"
    hypnogram = tdsflow.read_hypnogram(folder / "ucddb018_stage.txt", "ucddb")
    result = tdsflow.link_significance(folder / "ucddb018_features.csv", hypnogram)
    assert (upper(result["q"].sel(stage="wake").values) < 0.05).sum() > 10
    assert result["null_mean"].sel(stage="all").max() < 3


def test_too_few_surrogates_for_the_links_give_a_warning_and_enough_do_not(rng, recwarn):
    series = coupled(rng)
    with pytest.warns(tdsflow.TdsflowWarning, match="30 surrogates are too few.* 60 would do"):
        tdsflow.link_significance(series, n_surrogates=30)
    assert tdsflow.link_significance(series, n_surrogates=60)["q"][0, 0, 1] < 0.05
    assert not [w for w in recwarn if w.category is tdsflow.TdsflowWarning]


@pytest.mark.filterwarnings(QUIET)
def test_tds_as_an_estimator_has_the_same_test_and_the_same_least_windows(rng):
    stages = np.repeat([0, 1, 2, 1], [60, 70, 15, 55])
    night = scenes.night("a rhythm", stages, 4, rng), scenes.hypnogram(stages)
    expected = tdsflow.link_significance(*night, n_surrogates=4999)
    found = tdsflow.estimate_coupling(night[0], "tds", night[1], n_surrogates=4999)
    np.testing.assert_allclose(found["p"], expected["p"], atol=0.04)  # they differ in the draws
    np.testing.assert_allclose(found["null_mean"], expected["null_mean"], atol=1)
    assert "deep" not in set(tdsflow.network_measures(found)["stage"])


def test_ties_count_half_and_surrogates_are_widened_about_their_mean():
    surrogates = np.repeat([0.0, 4, 5, 7], [60, 20, 10, 9])[:, None]
    assert _p(surrogates, np.array([5.0])) == (1 + 5 + 9) / 100
    assert _p(surrogates, np.array([5.0]), 1.6) == (1 + 20 + 5 + 9) / 100


@pytest.mark.filterwarnings(QUIET)
def test_the_p_of_phase_surrogates_is_never_less_than_that_of_shifts(rng):
    stages = scenes.made_up_stages(rng, 200)
    night = scenes.night("a rhythm", stages, 5, rng), scenes.hypnogram(stages)
    shift, phase = (
        tdsflow.link_significance(*night, n_surrogates=39, null=null) for null in ("shift", "phase")
    )
    assert phase["null_mean"].mean() < shift["null_mean"].mean()  # it has cut the rhythms
    assert not (phase["p"] < shift["p"]).any()
