import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm
from helpers import autoregressive
from sklearn.preprocessing import minmax_scale
from tempord import tempord

import tdsflow
from tdsflow import InputError, temporal_orders
from tdsflow.simulate.paced import SHIFTS, simulate_paced

SCALED = {"none": np.asarray, "uniform": minmax_scale, "gaussian": scipy.stats.zscore}
FITS = {
    "linear": lambda x, y: sm.OLS(x, sm.add_constant(y)).fit().rsquared_adj,
    "manhattan": lambda x, y: scipy.spatial.distance.cityblock(x, y) / len(x),
    "fourier": lambda x, y: np.linalg.norm(scipy.fft.fft(x - y)[: len(x) // 2 + 1]) / len(x),
}


@pytest.mark.parametrize("scaling", SCALED)
@pytest.mark.parametrize("kernel", FITS)
def test_the_map_and_the_sign_of_the_causal_vector(rng, kernel, scaling):
    rr = autoregressive(rng, 1000, 0.9)
    volume = np.roll(rr, -10) + 0.1 * rng.standard_normal(1000)  # 0.4 s ahead of the tachogram
    options = {"rate": 25, "kernel": kernel, "scaling": scaling, "shifts": (-1, 3)}
    orders = temporal_orders({"RR": rr, "Volume": volume}, **options)
    assert orders["shift"][[0, -1]].values.tolist() == [-1, 3]
    assert (orders["mean"], orders["sd"]) == pytest.approx((-0.4, 0))
    expected = FITS[kernel](SCALED[scaling](rr[100:350]), SCALED[scaling](volume[150:400]))
    assert orders["fit"].sel(time=9, shift=2) == pytest.approx(expected, abs=1e-9)


def assert_like_tempord(signals, kernel, scaling, threshold=None):
    """At 25 Hz, in segments of 250 samples."""
    options = {"kernel": kernel, "scaling": scaling, "step": 1, "shift_step": 0.08}
    ours = temporal_orders(signals, rate=25, threshold=threshold, **options)
    # tempord sums the distances where we average them, and its z-scores divide by n - 1.
    factor = 1 if kernel == "linear" else 250 * (np.sqrt(249 / 250) if scaling == "gaussian" else 1)
    (theirs,) = tempord(
        signals,
        "LM" if kernel == "linear" else "TD",
        "raw",
        thr=-1 if threshold is None else threshold * factor,
        scaling=list(SCALED).index(scaling),
        sig_length=10,
        max_shift_seconds=(-2, 2),
        fs=25,
        point_time_res=25,
        shift_time_res=2,
        make_figure=False,
        td_type="manhattan",
    ).values()
    np.testing.assert_allclose(ours["time"] * 25, theirs["Tempord"].columns)
    np.testing.assert_allclose(ours["shift"] * 25, theirs["Tempord"].index)
    np.testing.assert_allclose(ours["fit"] * factor, theirs["Tempord"].T, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(ours["causal_vector"] * 25, theirs["Best"]["Best"])
    return ours


@pytest.mark.parametrize(
    ("kernel", "scaling", "threshold"),
    [
        ("linear", "gaussian", 0.9),
        ("manhattan", "gaussian", 0.25),
        ("manhattan", "uniform", 0.07),
        ("manhattan", "none", 0.5),
    ],
)
def test_the_map_and_the_causal_vector_are_those_of_tempord(rng, kernel, scaling, threshold):
    rr = autoregressive(rng, 800, 0.9)
    volume = np.roll(rr, -10) + np.linspace(0, 1.5, 800) * rng.standard_normal(800)
    ours = assert_like_tempord(pd.DataFrame({"RR": rr, "V": volume}), kernel, scaling, threshold)
    assert 0 < ours["causal_vector"].isnull().mean() < 1


@pytest.mark.filterwarnings("ignore:.*may lie beyond")
def test_a_real_tachogram_and_breathing_give_the_map_of_tempord(data):
    path = data / "cardiorespiratory" / "bio_resting_8min_100hz.csv"
    values = tdsflow.tachogram(path, "ECG", "RSP", rate=100)["value"].values[:, 1000:2000]
    for kernel in ("linear", "manhattan"):
        assert_like_tempord(pd.DataFrame({"RR": values[0], "RSP": values[1]}), kernel, "gaussian")


@pytest.mark.parametrize(("kernel", "threshold"), [("linear", 1 - 1e-9), ("manhattan", 1e-9)])
def test_thresholds_gaps_and_jumps_end_a_stable_part(rng, kernel, threshold):
    x = rng.standard_normal(1000)
    y = np.r_[np.roll(x, 2)[:300], np.roll(x, 5)[300:800], 100 * rng.standard_normal(200)]
    y[100] = np.nan
    options = {"kernel": kernel, "threshold": threshold, "segment": 20, "shifts": (0, 6)}
    orders = temporal_orders({"x": x, "y": y}, **options)
    assert set(orders["causal_vector"].dropna("time").values) == {2, 5}
    assert orders["longest_stable"] == 500 - 19
    assert orders["ratio"] == pytest.approx((481 + 279 - 26) / 10)  # the gap costs 26 segments


@pytest.mark.parametrize("kernel", FITS)
@pytest.mark.parametrize("pace", SHIFTS)
def test_the_shifts_of_table_5_are_recovered_from_a_simulated_ecg(pace, kernel):
    signals = tdsflow.tachogram(simulate_paced(pace, 0), "ECG", "Volume")
    orders = temporal_orders(signals, kernel=kernel, shifts=(0, 30 / pace))
    assert orders["mean"] == pytest.approx(SHIFTS[pace], abs=1 / 25)
    assert "SIMULATED" in tdsflow.plot_temporal_orders(orders).get_suptitle()


def test_on_a_real_ecg_the_causal_vector_agrees_with_the_cross_correlation(data):
    path = data / "cardiorespiratory" / "bio_resting_8min_100hz.csv"
    signals = tdsflow.tachogram(path, "ECG", "RSP", rate=100)
    assert signals.attrs["rate"] == 25
    orders = temporal_orders(signals, kernel="manhattan", shifts=(-2, 5))
    with pytest.warns(tdsflow.TdsflowWarning, match="may lie beyond"):
        temporal_orders(signals, kernel="manhattan")
    rr, volume = signals["value"].to_pandas().T.pipe(lambda f: (f["RR"], f["RSP"]))
    best = max(range(-50, 126), key=lambda lag: rr.corr(volume.shift(-lag))) / 25
    assert orders["causal_vector"].median() == pytest.approx(best, abs=0.5)


@pytest.mark.parametrize("options", [{"shifts": (2, -2)}, {"segment": 100}, {"kernel": "lm"}])
def test_impossible_options(rng, options):
    with pytest.raises(InputError):
        temporal_orders(rng.standard_normal((2, 1000)), rate=25, **options)
