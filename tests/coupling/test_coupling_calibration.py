"""The p, q, `null_mean` and `excess` of the estimators mean what they say, on simulated data."""

import numpy as np
import pytest
import xarray as xr
from helpers import QUIET, autoregressive
from scipy.signal import butter, sosfiltfilt
from scipy.stats import norm, rankdata
from statsmodels.stats.multitest import multipletests

import tdsflow
from benchmarks.calibration import scenes
from tdsflow import estimate_coupling
from tdsflow.parameters import Parameters
from tdsflow.significance.night_shift import NightShift
from tdsflow.significance.surrogates import Surrogates
from tdsflow.validation.method_agreement import all_methods, method_options


def surrogate_test(values, method, hypnogram=None, n_surrogates=19, **options):
    return estimate_coupling(
        values, method, hypnogram, n_surrogates=n_surrogates, threads=1, **options
    )


def upper(matrices):
    return np.asarray(matrices)[..., *np.triu_indices(matrices.shape[-1], 1)]


@pytest.mark.parametrize("kind", ["a rhythm with gaps", "a rhythm with a period by stage"])
def test_independent_rhythms_in_bouts_are_rarely_linked(rng, kind):
    stages = np.tile([1, 1, 1, 0, 1, 1, 3], 15)
    values = scenes.night(kind, stages, 16, rng)
    p = upper(surrogate_test(values, "correlation", scenes.hypnogram(stages))["p"])
    assert np.isfinite(p).sum() == 480
    assert (p <= 0.05).sum() <= 0.08 * 480


def test_a_drift_that_outlasts_the_breaks_is_rarely_linked(rng):
    hypnogram = tdsflow.read_hypnogram(["W", "N2"] * 200, epoch=8)
    values = np.array([scenes.wander(rng, 3200, 100) for _ in range(12)])
    values[:, ::5] = np.nan  # too broken for the shift within stages to move much
    p = upper(surrogate_test(values, "correlation", hypnogram)["p"])[:3]
    assert (p <= 0.05).mean() <= 0.08


def test_dynamics_of_one_stage_alone_link_nothing(rng):
    values = rng.standard_normal((14, 3000))
    values[:, :600] = autoregressive(rng, (14, 600), 0.9)
    hypnogram = tdsflow.read_hypnogram(["N3"] * 20 + ["W"] * 80)
    result = surrogate_test(values, "correlation", hypnogram).sel(stage="deep")
    assert (upper(result["p"]) <= 0.05).mean() <= 0.1
    # Bartlett's variance of r, and the mean of a half-normal variable.
    expected = np.sqrt(2 / np.pi * (1 + 0.81) / (1 - 0.81) / 600)
    assert upper(result["null_mean"]).mean() == pytest.approx(expected, rel=0.12)


def test_the_night_shift_keeps_time_long_gaps_and_each_stages_level_and_spread():
    stages = np.tile(np.repeat([0, 1], 50), 4)
    wave = np.sin(2 * np.pi * np.arange(400) / 10)
    level, spread = np.array([[5, -1], [1, 3]])[:, stages]
    values = np.array([level + spread * wave] * 2)
    values[1, 100:300] = np.nan
    drawn = NightShift(values, stages, 120).rotated(0.265)
    np.testing.assert_allclose(drawn[0], level + spread * np.roll(wave, 106), atol=1e-9)
    np.testing.assert_array_equal(np.isnan(drawn), np.isnan(values))


def test_a_rotated_rhythm_keeps_one_phase_difference_across_breaks():
    stages = np.repeat([0, 1] * 4, [170, 37, 95, 71, 203, 49, 131, 63])
    phase = np.cumsum(2 * np.pi / np.where(stages == 0, 24, 13))
    values, own = np.sin(phase)[None], stages == 0
    surrogates = Surrogates(values, np.isfinite(values), stages, "shift", 0, 0)
    for share in (0.2, 0.5, 0.7):
        drawn = surrogates.rotated(share)[0]
        assert abs(2 * np.mean(drawn[own] * np.exp(1j * phase[own]))) > 0.95
        assert not np.allclose(drawn[own], values[0, own], atol=0.1)


def test_a_rotated_rhythm_has_no_jump_where_its_ends_meet():
    phase = 2 * np.pi * np.arange(420) / 40  # half a cycle too long to close by itself
    values = np.sin(phase)[None]
    surrogates = Surrogates(values, np.isfinite(values), np.zeros(420, int), "shift", 0, 0)
    assert abs(2 * np.mean(surrogates.rotated(0.5)[0] * np.exp(1j * phase))) > 0.95


@pytest.mark.filterwarnings(QUIET)
def test_a_link_is_found_in_its_stage_though_half_of_the_night_is_missing(rng):
    values = rng.standard_normal((2, 6000))
    values[1, :600] -= 0.4 * values[0, :600]
    values[:, 3000:] = np.nan
    hypnogram = tdsflow.read_hypnogram(["N3"] * 20 + ["W"] * 180)
    p = surrogate_test(values, "correlation", hypnogram, 99)["p"][:, 0, 1]
    assert p.sel(stage="deep") == 1 / 100
    assert p.sel(stage="wake") > 0.05


def test_a_short_stage_gives_no_p_below_what_its_shifts_can_show(rng):
    source = rng.standard_normal(1200)
    hypnogram = tdsflow.read_hypnogram(["W"] * 39 + ["R"])
    p = surrogate_test(
        [source, source + 0.1 * rng.standard_normal(1200)], "correlation", hypnogram, 299
    )["p"]
    assert p.sel(stage="wake")[0, 1] == 1 / 300
    assert p.sel(stage="rem")[0, 1] == 1 / 30


def test_slow_series_in_a_short_stage_rarely_get_a_tiny_p(rng):
    values = rng.standard_normal((10, 900))
    values[:, :300] = [scenes.wander(rng, 300, 20) for _ in range(10)]
    hypnogram = tdsflow.read_hypnogram(["R"] * 10 + ["W"] * 20)
    p = upper(surrogate_test(values, "correlation", hypnogram, 59)["p"].sel(stage="rem"))
    assert (p <= 1 / 60).sum() <= 2  # of 45


@pytest.mark.filterwarnings(QUIET)
def test_surrogates_without_a_value_count_neither_for_a_link_nor_against_it(rng):
    source = rng.standard_normal(2000)
    values = np.array([source, source + rng.standard_normal(2000)])
    values[:, np.arange(2000) % 137 >= 25] = np.nan  # a shifted night seldom meets the source
    p = surrogate_test(values, "correlation", n_surrogates=99)["p"][0, 0, 1]
    assert 1 / 100 < p <= 0.05


def test_the_null_mean_of_a_strong_link_is_that_of_chance(rng):
    source = autoregressive(rng, 4000, 0.5)
    result = surrogate_test([source, source], "cross_correlation", n_surrogates=99, max_lag=200)
    assert result["null_mean"][0, 0, 1] < 0.08  # near shifts would add a tenth of 1


def test_a_method_that_no_shift_changes_gives_no_p(rng):
    with pytest.warns(tdsflow.TdsflowWarning, match="no test and gives no p"):
        result = surrogate_test(rng.standard_normal((3, 500)), "ordinal_similarity")
    assert result["p"].isnull().all()
    assert result["q"].isnull().all()


@pytest.mark.parametrize("null", ["phase", "aaft"])
def test_the_other_nulls_find_a_link_and_keep_their_level(rng, null):
    values = autoregressive(rng, (10, 1000), 0.8)
    values[1] += values[0]
    p = upper(surrogate_test(values, "correlation", null=null)["p"][0])
    assert p[0] == 1 / 20
    assert 0.35 < p[1:].mean() < 0.65


@pytest.mark.parametrize("method", ["correlation", "granger"])
def test_q_is_benjamini_hochberg_over_the_links_of_each_stage(rng, method):
    values = rng.standard_normal((4, 600))
    values[1, :300] += (values[0] + np.roll(values[0], 1))[:300]
    result = surrogate_test(values, method, tdsflow.read_hypnogram(["W"] * 10 + ["N2"] * 10))
    links = ~np.eye(4, dtype=bool)
    if method == "correlation":
        links = np.triu(links)
        np.testing.assert_array_equal(result["q"], result["q"].values.swapaxes(1, 2))
    for p, q in zip(result["p"].values[:3], result["q"].values[:3], strict=True):
        np.testing.assert_allclose(q[links], multipletests(p[links], method="fdr_bh")[1])
        assert (q[links] > p[links]).any()


def followers(rng, count, lag, samples=800):
    """Slow nodes that follow one driver, which is the last node."""
    driver = rng.standard_normal(samples)
    return np.vstack(
        [6 * np.roll(driver, lag) + autoregressive(rng, (count, samples), 0.9), driver]
    )


@pytest.mark.parametrize(
    ("method", "count", "lag"),
    [("partial_correlation", 12, 0), ("partial_correlation", 12, 3), ("granger", 7, 0)],
)
def test_a_given_driver_links_nothing(rng, method, count, lag):
    series = dict(zip([*"abcdefghijkl"[:count], "z"], followers(rng, count, lag), strict=True))
    p = surrogate_test(series, method, given=["z"])["p"].values[0, :count, :count]
    assert np.isfinite(p).sum() == count * (count - 1)
    assert (p <= 0.05).sum() <= 0.1 * count * (count - 1)
    assert 0.35 < np.nanmean(p) < 0.7


@pytest.mark.parametrize("method", ["partial_correlation", "granger", "transfer_entropy"])
def test_a_link_beside_a_given_driver_is_found_and_the_driver_stays_in_the_null(rng, method):
    driver, source, noise = rng.standard_normal((3, 300))
    target = source + 2 * np.roll(source, 1) + 0.3 * noise
    result = surrogate_test([source, target + np.roll(driver, 1), driver], method, given="all")
    assert result["p"][0, 0, 1] == 1 / 20
    # Only the driver's older past joins these two. The method cannot see that; the null can.
    x, y = np.roll(driver, 7) + 0.3 * source, np.roll(driver, 7) + np.roll(driver, 8) + 0.3 * noise
    result = surrogate_test([x, y, driver], method, given="all").isel(stage=0, source=0, target=1)
    assert result["null_mean"] == pytest.approx(result["value"].item(), rel=0.4)


@pytest.mark.parametrize("method", ["plv", "partial_correlation"])
def test_the_seed_decides_and_the_threads_do_not(rng, method):
    values, hypnogram = followers(rng, 3, 0, 600), tdsflow.read_hypnogram(["W", "N2"], epoch=300)
    one, three, other = (
        estimate_coupling(values, method, hypnogram, n_surrogates=5, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    xr.testing.assert_equal(one, three)
    assert not one["null_mean"].equals(other["null_mean"])


@pytest.mark.parametrize("cutoff", [0.3, 0.03, 0.008])
def test_granger_on_smooth_series_is_that_of_a_qr_decomposition(rng, cutoff):
    x, own = sosfiltfilt(butter(4, cutoff, output="sos"), rng.standard_normal((2, 5000)))
    x, y = x[600:-600], (own + np.roll(x, 3))[600:-600]
    lags = [series[5 - k : -k] for series in (y, x) for k in range(1, 6)]
    triangle = np.linalg.qr(np.column_stack([np.ones(len(y) - 5), *lags, y[5:]]), mode="r")
    expected = np.log((triangle[6:, -1] ** 2).sum() / triangle[-1, -1] ** 2)
    found = estimate_coupling([x, y], "granger")["value"][0, 0, 1]
    assert found == pytest.approx(expected, rel=1e-4)


def excess_by_stage(rng, method, weight, trials):
    """Of one link in `all`, 50 minutes of light sleep and 5 of deep sleep, by trial."""
    hypnogram = tdsflow.read_hypnogram(["N2"] * 100 + ["N3"] * 10)
    methods, found = method_options([method], {}, Parameters()), []
    for _ in range(trials):
        values = rng.standard_normal((3, 3300))
        values[1] += weight * values[0]
        result = all_methods(tdsflow.load_features(values), hypnogram, methods, threads=1)
        found.append(result["excess"].sel(stage=["all", "light", "deep"]).values[0, :, 0, 1])
    return np.array(found)


@pytest.mark.parametrize("weight", [0, -0.6])
@pytest.mark.parametrize("method", ["correlation", "cross_correlation", "plv", "coherence"])
def test_excess_has_no_order_from_the_length_of_stages(rng, method, weight):
    whole, long, short = excess_by_stage(rng, method, weight, 30).T
    assert abs(np.mean(long - short)) < 3 * np.std(long - short) / np.sqrt(30)
    assert whole.mean() == pytest.approx(long.mean(), abs=0.02)
    if method != "plv":  # each of the others is r², less a little for the best of 61 lags
        assert long.mean() == pytest.approx(weight**2 / (1 + weight**2), abs=0.03)


@pytest.mark.filterwarnings(QUIET)
def test_a_method_that_scans_lags_gets_equally_much_of_each_stage(rng):
    values = rng.standard_normal((2, 6660))
    values[1] = values[0] + 0.01 * values[1]
    hypnogram = tdsflow.read_hypnogram(["N2"] * 200 + ["N3"] * 20 + ["R"] * 2)
    methods = {"symbolic_transfer_entropy": {"max_delay": 5}, "cross_correlation": {}}
    values[1] = np.roll(values[1], 2)
    result = all_methods(tdsflow.load_features(values), hypnogram, methods, n_surrogates=9)
    excess = result["excess"][:, :, 0, 1]
    np.testing.assert_allclose(excess.sel(stage="light"), excess.sel(stage="deep"), rtol=0.08)
    assert excess.sel(stage="rem").isnull().all()


def test_the_rank_transform_gives_the_correlation_of_normal_scores(rng):
    values = np.exp(3 * rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 4000).T)
    values[:, 50:60] = np.nan
    result = estimate_coupling(values, "correlation", transform="rank")
    scores = norm.ppf((rankdata(values[:, ~np.isnan(values[0])], axis=1) - 0.5) / 3990)
    assert result["value"][0, 0, 1] == pytest.approx(np.corrcoef(scores)[0, 1])
    assert result["value"][0, 0, 1] == pytest.approx(0.6, abs=0.03)
    assert result["n_samples"][0, 0, 1] == 3990


def test_the_log_transform_floors_zeros_and_leaves_a_node_that_goes_negative(rng):
    signed = rng.standard_normal(500)
    power = np.exp(signed + rng.standard_normal(500))
    power[7] = 0
    found = estimate_coupling([signed, power], "correlation", transform="log")["value"][0, 0, 1]
    power[7] = np.sort(power)[1]
    assert found == pytest.approx(np.corrcoef(signed, np.log(power))[0, 1])
    with pytest.raises(tdsflow.InputError, match="Did you mean 'rank'"):
        estimate_coupling([signed, power], "correlation", transform="ranks")


def test_a_tie_counts_against_the_link():
    wave = np.exp(2j * np.pi * np.arange(1000) / 10)  # any shift leaves the two fully locked
    result = surrogate_test([wave.real, wave.imag], "coherence", segment=100, band=(0.1, 0.105))
    assert result["p"][0, 0, 1] > 0.5


def test_excess_takes_chance_off_a_method_in_which_it_adds(rng):
    features = tdsflow.load_features(rng.standard_normal((6, 300)))
    result = all_methods(features, None, {"granger": {"order": 10}}, threads=1)
    assert result["value"].mean() == pytest.approx(10 / 290, rel=0.25)  # chi-squared over n
    assert abs(result["excess"].mean()) < 0.01


def test_the_excess_of_a_conditional_method_rests_on_equally_much_of_each_stage(rng):
    values = followers(rng, 6, 0, 6300)
    hypnogram = tdsflow.read_hypnogram(["N2"] * 200 + ["N3"] * 10)
    result = all_methods(
        tdsflow.load_features(values), hypnogram, {"partial_correlation": {}}, threads=1
    )
    whole, long, short = result["excess"].sel(stage=["all", "light", "deep"]).values[0, :, :6, :6]
    assert 0.3 < np.nanstd(long) / np.nanstd(short) < 3
    np.testing.assert_allclose(whole, (20 * long + short) / 21)
