import itertools
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import plain_tds
import pytest
import xarray as xr
from helpers import QUIET, autoregressive, coupled
from hypothesis import given
from hypothesis import strategies as st

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.parameters import USED_BY, Parameters
from tdsflow.timedelay.links import upper
from tdsflow.timedelay.simd import LANES


@given(
    window=st.integers(5, 90),
    step=st.integers(1, 70),
    circular=st.booleans(),
    tie=st.sampled_from(["smallest", "first"]),
    limited=st.booleans(),
    levels=st.sampled_from([1, 1e6]),
    agreeing=st.booleans(),
)
def test_kernels_equal_the_plain_implementation(
    window, step, circular, tie, limited, levels, agreeing
):
    # Coarse levels give many exact ties, which the float32 pass must hand to the float64 one.
    x, y = np.rint(np.random.default_rng(window).normal(size=(2, window + 20 * step)) * levels)
    x[::4], y[::4] = 9 * levels, 9 * levels
    reach = window // 2 if limited else None
    ours = tdsflow.tds(
        {"x": x, "y": y},
        window=window,
        step=step,
        correlation="circular" if circular else "linear",
        tie=tie,
        max_lag=reach,
        marking="agreeing" if agreeing else "centre",
    ).isel(link=0)
    lags, peaks = plain_tds.delays(x, y, window, step, circular=circular, reach=reach, tie=tie)
    np.testing.assert_array_equal(ours["delay"], lags)
    np.testing.assert_allclose(ours["peak"], peaks, atol=1e-12)
    np.testing.assert_array_equal(ours["stable"], plain_tds.verdicts(lags, agreeing=agreeing))


def test_the_vectors_of_the_other_kind_of_processor_give_the_same_values(rng, tmp_path):
    """Only the width is taken from the feigned features; the code is for this processor."""
    features, lanes = ("+avx2", 8) if LANES == 16 else ("+avx512f", 16)
    values = np.rint(2 * rng.normal(size=(3, 1300)))
    np.save(tmp_path / "values.npy", values)
    code = (
        f"import numba, numpy, tdsflow; numba.config.CPU_FEATURES = '{features}';"
        f"from tdsflow.timedelay.simd import LANES; assert LANES == {lanes};"
        "numba.config.CPU_FEATURES = None; result = tdsflow.tds(numpy.load('values.npy'));"
        "numpy.save('found.npy', [result['delay'], result['peak']])"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.check_call([sys.executable, "-c", code], cwd=tmp_path, env=env)
    ours = tdsflow.tds(values)
    np.testing.assert_array_equal(np.load(tmp_path / "found.npy"), [ours["delay"], ours["peak"]])


def test_peaks_closer_than_float32_are_told_apart():
    x, y = np.zeros((2, 60))
    x[30], y[25], y[35] = 1, 1, 1
    for bonus, lag in ((1e-9, 5), (-1e-9, -5)):
        y[35] = 1 + bonus
        series = {"x": np.tile(x, 5), "y": np.tile(y, 5)}
        assert plain_tds.delay(x, y, circular=True)[0] == lag
        assert (tdsflow.tds(series, step=60, correlation="circular")["delay"] == lag).all()


def test_eq_1_a_positive_delay_means_that_the_target_follows(rng):
    series = coupled(rng)
    result = tdsflow.tds(series | {"d": -series["a"]})
    links = list(zip(result["link_source"].values, result["link_target"].values, strict=True))
    assert links == list(itertools.combinations("abcd", 2))
    assert (result["delay"][0] == 3).all()
    np.testing.assert_allclose(result["peak"][2], -1)
    assert result.sizes["window"] == (3000 - 60) // 30 + 1


def test_windows_and_tolerance_are_in_seconds_at_any_rate(rng):
    result = tdsflow.tds(coupled(rng, 12_000, delay=7), rate=4)
    assert (result["delay"][0] == 1.75).all()
    assert result["window"][1] == 30


def test_eq_3_stages_by_window_start_and_absent_stages(rng):
    series = coupled(rng)
    series["b"][1500:] = rng.standard_normal(1500)
    result = tdsflow.tds(
        series, tdsflow.read_hypnogram(["W"] * 50 + ["N1"] * 20 + ["?"] * 5 + ["N2"] * 25)
    )
    link = result.sel(source="a", target="b")
    assert result["stage"].values.tolist() == ["all", "wake", "light", "deep", "rem"]
    assert link["n_windows"].values.tolist() == [99, 50, 44, 0, 0]
    assert link["strength"][1] == 100 * result["stable"][0, :50].mean(dtype=float) > 90
    assert link["strength"][2] < 10
    assert result["strength"].sel(stage="deep").isnull().all()
    assert (np.diag(result["strength"].sel(stage="wake")) == 100).all()


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ({"stages": "s2_only"}, {"wake": 10, "light": 30, "deep": 39, "rem": 0}),
        ({"stages": "unmerged"}, {"wake": 10, "N1": 20, "N2": 30, "N3": 25, "N4": 14, "rem": 0}),
        ({"drop_transitions": True}, {"wake": 9, "light": 49, "deep": 39, "rem": 0}),
        ({"drop_last_epoch": True}, {"wake": 9, "light": 49, "deep": 39, "rem": 0}),
        (
            {"drop_last_epoch": True, "duration": 1510},
            {"wake": 9, "light": 39, "deep": 0, "rem": 0},
        ),
    ],
)
def test_stage_options(rng, options, counts):
    hypnogram = tdsflow.read_hypnogram(
        np.repeat(["W", "S1", "S2", "S3", "S4"], [10, 20, 30, 25, 15])
    )
    found = tdsflow.tds(coupled(rng), hypnogram, **options)["n_windows"][1:, 0, 1]
    assert found.to_pandas().to_dict() == counts


def test_free_labels_are_stages_as_they_stand(rng):
    result = tdsflow.tds(coupled(rng), tdsflow.read_hypnogram(["rest", "task", "Rest"], epoch=1000))
    assert result["n_windows"][:, 0, 1].to_pandas().to_dict() == {"all": 99, "rest": 66, "task": 33}


def test_a_slice_of_the_features_keeps_its_place_in_the_hypnogram(rng):
    features = tdsflow.load_features(coupled(rng)).sel(time=slice(1500, None))
    result = tdsflow.tds(features, tdsflow.read_hypnogram(["W"] * 50 + ["R"] * 50))
    assert set(result["window_stage"].values) == {"rem"}


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("fill", [np.nan, np.inf, 0.0, 0.1, 1e9 / 7])
@pytest.mark.parametrize("preset", ["robust", "bashan"])
def test_flat_or_missing_stretches_give_missing_verdicts_and_never_a_link(rng, fill, preset):
    series = coupled(rng)
    series["c"][900:2100] = fill
    result = tdsflow.tds(series, preset=preset)
    missing = np.flatnonzero(result["stable"][1].isnull())
    first, last = (28, 70) if np.isfinite(fill) else (27, 71)
    assert missing.tolist() == list(range(first, last + 1))
    assert result["n_windows"][0, 0, 2] == 99 - len(missing)
    assert result["strength"][0, 0, 2] < 10
    assert result["strength"][0, 0, 1] == 100


def test_under_tdspy_a_missing_window_is_unstable_and_still_counted(rng):
    series = coupled(rng)
    series["a"][0] = np.nan
    result = tdsflow.tds(series, preset="tdspy")
    assert result["stable"][0].values.tolist() == [0] + [1] * 98
    assert result["n_windows"][0, 0, 1] == 99


def test_on_clean_features_robust_equals_tdspy(rng):
    series = coupled(rng, noise=2)
    xr.testing.assert_equal(tdsflow.tds(series), tdsflow.tds(series, preset="tdspy"))


def test_krefting_leaves_out_the_last_stability_window(rng):
    series = coupled(rng, 600)
    series["b"][540:], series["a"][540:] = 50 * rng.standard_normal((2, 60))
    series["a"][[560, 580]], series["b"][[545, 597]] = [1e3, 1e4], [1e3, 1e4]  # two odd delays
    assert tdsflow.tds(series, preset="tdspy")["stable"][0, -4:].values.tolist() == [1, 0, 0, 0]
    assert tdsflow.tds(series, preset="krefting")["stable"][0].all()


@pytest.mark.parametrize(
    ("options", "means"),
    [
        ({}, [24.2, 21.3, 12.4, 12.6]),
        ({"max_lag": 30}, [27.0, 24.8, 14.3, 20.0]),
        ({"marking": "agreeing"}, [33.0, 30.6, 19.9, 18.9]),
    ],
)
def test_variants_on_a_real_night_give_independently_measured_means(data, options, means):
    hypnogram = tdsflow.read_hypnogram(data / "ucddb018" / "ucddb018_stage.txt", "ucddb")
    result = tdsflow.tds(data / "ucddb018" / "ucddb018_features.csv", hypnogram, **options)
    np.testing.assert_allclose(upper(result["strength"].values)[1:].mean(1), means, atol=0.05)


@given(st.integers(0, 99), st.permutations("abcd"), st.floats(-9, 9), st.floats(-1e4, 1e4))
def test_unit_offset_and_order_of_features_change_nothing(seed, order, exponent, offset):
    rng = np.random.default_rng(seed)
    series = coupled(rng, 1500, noise=2) | {"d": autoregressive(rng, 1500, 0.9)}
    changed = {name: (series[name] + offset) * 10**exponent for name in order}
    ours = tdsflow.tds(changed)["strength"].sel(source=list("abcd"), target=list("abcd"))
    xr.testing.assert_equal(ours, tdsflow.tds(series)["strength"])


def test_threads_change_nothing(rng):
    series = dict(enumerate(autoregressive(rng, (7, 9000), 0.8)))
    xr.testing.assert_identical(tdsflow.tds(series, threads=1), tdsflow.tds(series, threads=5))


def test_frames_and_integers_work_and_the_input_is_left_alone(rng):
    frame = (pd.DataFrame(coupled(rng)) * 100).astype(int)
    before = frame.copy()
    assert tdsflow.tds(frame)["strength"][0, 0, 1] == 100
    pd.testing.assert_frame_equal(frame, before)
    frame.index = pd.to_timedelta(frame.index * 500, "ms")
    assert (tdsflow.tds(frame)["delay"][0] == 1.5).all()


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (59, {}, "too short: 59 s"),
        (179, {}, "too short: 179 s, where one verdict takes 180 s"),
        (600, {"window": 0}, "window is 0.*greater than 0"),
        (600, {"window": 2}, "needs 4 values"),
        (600, {"step": 0.2}, "step"),
        (600, {"step": float("nan")}, "finite"),
        (600, {"min_fraction": 80}, "less than or equal to 1"),
        (600, {"min_fraction": 0.1}, "every window stable"),
        (600, {"tolerance": 200}, "any delays would agree"),
        (600, {"max_lag": 60}, "does not fit the window"),
        (600, {"tolerence": 2}, "Did you mean 'tolerance'"),
        (600, {"preset": "robus"}, "Did you mean 'robust'"),
        (600, {"feature_window": 4}, "Give it to extract_features"),
        (600, {"rate": 0}, "impossible"),
        (600, {"threads": 0}, "threads"),
    ],
)
def test_impossible_requests_get_a_clear_error(rng, n, options, message):
    with pytest.raises(InputError, match=message):
        tdsflow.tds(coupled(rng, n), **options)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ({"a": np.arange(600.0) % 7}, "only one node"),
        ({"a": np.ones(600), "b": np.ones(500)}, "differ in length"),
        ({"a": ["x"] * 600, "b": np.ones(600)}, "not numeric"),
        ({}, "does not consist of series"),
    ],
)
def test_unusable_series_get_a_clear_error(series, message):
    with pytest.raises(InputError, match=message):
        tdsflow.tds(series)


@pytest.mark.parametrize("epoch", [20, 60])
def test_a_wrong_epoch_length_is_pointed_out(rng, epoch):
    with pytest.warns(TdsflowWarning, match="epoch length"):
        result = tdsflow.tds(coupled(rng), tdsflow.read_hypnogram(["W"] * 100, epoch=epoch))
    assert "epoch length" in result.attrs["warnings"]


def test_every_parameter_belongs_to_a_stage():
    assert set(itertools.chain(*USED_BY.values())) == set(Parameters.model_fields)


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
def test_a_figure_counts_only_the_windows_that_have_a_verdict(rng):
    series = {name: np.r_[x[:600], np.full(2400, np.nan)] for name, x in coupled(rng).items()}
    assert tdsflow.plot_matrix(tdsflow.tds(series)).axes[0].get_title() == "all stages (17 windows)"
