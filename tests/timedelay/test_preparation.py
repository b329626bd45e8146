"""Prewhitening and the bridging of bursts, against planted truth."""

import numpy as np
import pytest
from scipy.signal import filtfilt, lfilter

import tdsflow
from tdsflow.parameters import Parameters
from tdsflow.significance.cohort_threshold import cohort_threshold
from tdsflow.timedelay.delays import compute_delays, series_of
from tdsflow.timedelay.stability import compute_stability
from tdsflow.validation.sweep import sweep

OPTIONS = [{"prewhiten": True}, {"bridge_bursts": True}, {"prewhiten": True, "bridge_bursts": True}]


def memory(rng, count, coefficient):
    series = lfilter([1], [1, -coefficient], rng.standard_normal(count))
    return series / series.std()


def coupled(rng, count, coefficient, r=0.45):
    source = memory(rng, count, coefficient)
    return np.array(
        [source, r * np.roll(source, 5) + np.sqrt(1 - r**2) * memory(rng, count, coefficient)]
    )


def aroused(rng, count):
    onsets = rng.random(count) < 25 / 3600
    bursts = np.convolve(onsets, np.hanning(12))[:count]
    return np.array(
        [memory(rng, count, 0.3) + 6 * bursts, memory(rng, count, 0.8) - 4 * np.roll(bursts, 3)]
    )


def strength(values, **options):
    return tdsflow.tds(values, **options)["strength"].values[0, 0, 1]


def prepared(values, **options):
    return series_of(tdsflow.load_features(values), Parameters(**options))[0]


def test_equal_coupling_gives_equal_strength_once_whitened():
    rng = np.random.default_rng(0)
    rough, smooth = coupled(rng, 30_000, 0.2), coupled(rng, 30_000, 0.93)
    assert strength(rough) > strength(smooth) + 40
    assert strength(smooth, prewhiten=True) == pytest.approx(strength(rough, prewhiten=True), abs=8)


def test_each_stretch_is_whitened_by_its_own_dynamics_whatever_its_scale():
    rng = np.random.default_rng(1)
    night = np.concatenate([1e4 * memory(rng, 3000, -0.5), 7 + memory(rng, 3000, 0.95)])
    white = prepared(np.array([night, night]), prewhiten=True)[0]
    for own in (white[:2400], white[3600:]):
        for lag in (1, 2, 3):
            assert abs(np.corrcoef(own[lag:], own[:-lag])[0, 1]) < 0.06


def test_whitening_shifts_no_delay_between_a_rough_and_a_smooth_node():
    """The smoothing has no phase. The residuals of a causal model would lead by seconds."""
    rng = np.random.default_rng(2)
    rough = rng.standard_normal(3600)
    smooth = filtfilt([0.3], [1, -0.7], np.roll(rough, 4)) + 0.002 * rng.standard_normal(3600)
    assert (tdsflow.tds(np.array([rough, smooth]), prewhiten=True)["delay"] == 4).all()


def test_shared_bursts_link_uncoupled_nodes_unless_they_are_bridged():
    values = aroused(np.random.default_rng(3), 30_000)
    assert strength(values) > 8
    assert strength(values, bridge_bursts=True) < 2.5


@pytest.mark.parametrize("skew", [np.asarray, np.exp])
def test_true_coupling_survives_bridging(skew):
    values = skew(coupled(np.random.default_rng(4), 14_400, 0.4, r=0.8))
    assert strength(values, bridge_bursts=True) > 0.8 * strength(values) > 70


def test_only_the_nodes_that_share_a_burst_are_bridged():
    values = np.sin(np.arange(1200) * np.array([[0.5], [0.6], [0.7]]))
    values[0, 300:305] += 20
    values[1, 304:309] += 20
    values[2, 800:805] += 20
    bridged = prepared(values, bridge_bursts=True)
    assert np.abs(bridged[:2]).max() <= 1
    np.testing.assert_array_equal(bridged[2], values[2])
    np.testing.assert_array_equal(bridged[:, 330:], values[:, 330:])


@pytest.mark.parametrize("options", OPTIONS)
def test_gaps_and_flat_stretches_cost_the_same_windows_and_the_input_stays(options):
    rng = np.random.default_rng(5)
    values = np.vstack([aroused(rng, 3000), np.full(3000, np.nan), np.full(3000, 0.1)])
    values[0, 400:1300] = np.nan
    values[1, [0, 1500, 2999]] = np.nan
    values[1, 2000:2200] = 0.3
    with pytest.warns(tdsflow.errors.TdsflowWarning, match="valid"):
        features = tdsflow.load_features(values.copy())
    with pytest.warns(tdsflow.errors.TdsflowWarning, match="is flat"):
        plain, changed = tdsflow.tds(features), tdsflow.tds(features, **options)
    np.testing.assert_array_equal(changed["delay"].isnull(), plain["delay"].isnull())
    np.testing.assert_array_equal(features["value"], values)


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("count", [61, 299, 900])
def test_neither_units_nor_a_short_recording_matter(options, count):
    values = aroused(np.random.default_rng(6), count)
    np.testing.assert_allclose(
        1e12 * prepared(1e-12 * values, **options), prepared(values, **options), atol=1e-8
    )


@pytest.mark.parametrize("options", OPTIONS)
def test_surrogates_and_the_estimator_rest_on_the_prepared_series(options):
    rng = np.random.default_rng(7)
    values = aroused(rng, 3600) + coupled(rng, 3600, 0.9)
    by_hand = tdsflow.link_significance(prepared(values, **options), n_surrogates=99)
    result = tdsflow.link_significance(values, n_surrogates=99, **options)
    for name in ("strength", "p", "null_mean"):
        np.testing.assert_array_equal(result[name], by_hand[name])
    estimate = tdsflow.estimate_coupling(values, "tds", **options)["value"].values[0, 0, 1]
    assert estimate == result["strength"].values[0, 0, 1] != strength(values)


@pytest.mark.parametrize("options", OPTIONS[:2])
def test_the_sweep_and_the_cohorts_threshold_rest_on_the_prepared_series(options):
    rng = np.random.default_rng(8)
    nights = [np.vstack([aroused(rng, 3600), coupled(rng, 3600, 0.9)]) for _ in range(3)]

    def threshold(series, parameters):
        features = [tdsflow.load_features(own) for own in series]
        stability = [
            compute_stability(compute_delays(own, parameters), None, parameters) for own in features
        ]
        return cohort_threshold(list("abc"), lambda i: (features[i], stability[i]), parameters, 0)[
            "null_count"
        ]

    found = threshold(nights, Parameters(**options))
    assert found.equals(threshold([prepared(own, **options) for own in nights], Parameters()))
    assert not found.equals(threshold(nights, Parameters()))

    choices = {name: [False, True] for name in options}
    swept = sweep(tdsflow.load_features(nights[0]), None, Parameters(), choices)["strength"]
    assert swept.values[:, 0, 0, 1].tolist() == [
        strength(nights[0]),
        strength(nights[0], **options),
    ]
