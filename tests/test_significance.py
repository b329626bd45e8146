import numpy as np
import pytest
import xarray as xr
from helpers import QUIET, autoregressive, coupled
from statsmodels.stats.multitest import multipletests

import tdsflow
from tdsflow.parameters import Parameters
from tdsflow.significance.cohort import cohort_threshold
from tdsflow.significance.surrogates import NULLS, Surrogates
from tdsflow.significance.table import significance_table
from tdsflow.significance.uncertainty import strength_interval
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.stability import compute_stability

BOUTS = np.repeat(["W", "N2", "N3", "N2", "R"] * 4, [12, 25, 18, 10, 15] * 4)
SAMPLES = 30 * len(BOUTS)


def bursty(rng, shape):
    scale = np.repeat([{"W": 8, "N2": 1, "N3": 0.3, "R": 3}[stage] for stage in BOUTS], 30)
    return scale * np.exp(0.8 * autoregressive(rng, shape, 0.9))


UNCOUPLED = {
    "white": lambda rng, shape: rng.standard_normal(shape),
    "autocorrelated": lambda rng, shape: autoregressive(rng, shape, 0.99),
    "bursty": bursty,
}


@pytest.mark.parametrize("kind", UNCOUPLED)
def test_uncoupled_series_are_rarely_significant(kind, rng):
    hypnogram = tdsflow.read_hypnogram(list(BOUTS))
    nights = (UNCOUPLED[kind](rng, (8, SAMPLES)) for _ in range(15))
    results = (
        tdsflow.link_significance(dict(enumerate(x)), hypnogram, n_surrogates=200, seed=seed)
        for seed, x in enumerate(nights)
    )
    p = np.concatenate([upper(result["p"].values).ravel() for result in results])
    assert np.isfinite(p).sum() == 2100
    assert (p < 0.05).mean() <= 0.06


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


def test_the_interval_covers_the_true_share_of_dependent_verdicts(rng):
    stable = np.repeat(rng.random((400, 150)) < 0.3, 4, axis=1).astype(float)
    low, high = strength_interval(stable, 5, rng)
    assert 0.88 < ((low <= 30) & (high >= 30)).mean() < 0.99


def test_the_cohorts_threshold_is_that_of_uncoupled_links(rng):
    def night(series):
        features = tdsflow.load_features(series)
        delays = compute_delays(features, Parameters())
        return features, compute_stability(delays, None, Parameters())

    # Within a subject all nodes are alike, so any pairing within one would give 100 %.
    subjects = [autoregressive(rng, 9000, 0.97) for _ in range(10)]
    nights = [night({"a": x, "b": x}) for x in subjects for _ in range(2)]
    found = cohort_threshold(np.repeat(range(10), 2), nights.__getitem__, Parameters(), 0)
    between = upper(tdsflow.tds(dict(enumerate(subjects)))["strength"].values)
    assert found["n_links"].item() == 100
    assert found["threshold"].item() == pytest.approx(np.percentile(between, 95), abs=1.5)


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
