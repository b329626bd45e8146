"""What every estimator promises: shape, missing data, breaks, windows and surrogates."""

import numpy as np
import pytest
import xarray as xr
from helpers import QUIET, autoregressive, coupled, edf_bytes

import tdsflow
from tdsflow import InputError, estimate_coupling
from tdsflow.coupling import registry
from tdsflow.coupling.registry import ESTIMATORS

STAGES = ["W"] * 20 + ["N2"] * 20 + ["W"] * 20


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("method", list(ESTIMATORS))
def test_every_method_keeps_the_contract(rng, method):
    series = coupled(rng, 1800) | {"dead": np.full(1800, np.nan), "flat": np.full(1800, 0.1)}
    series["a"][100:110] = np.nan
    hypnogram = tdsflow.read_hypnogram(STAGES)
    result = estimate_coupling(series, method, hypnogram, sliding=600, n_surrogates=2)
    assert result["value"].dims == ("stage", "source", "target")
    assert result["stage"].values.tolist() == ["all", "wake", "light", "deep", "rem"]
    known = np.zeros((5, 5, 5), bool)
    known[:3, :3, :3] = ~np.eye(3, dtype=bool)
    for name in ("value", "p", "q") if ESTIMATORS[method].testable else ("value",):
        tested = result.get("n_windows", 20) >= 20 if name != "value" else True
        np.testing.assert_array_equal(result[name].notnull(), known & tested)
    np.testing.assert_array_equal(result["n_samples"] > 0, known)
    symmetric = np.allclose(result["value"], result["value"].values.swapaxes(1, 2), equal_nan=True)
    assert symmetric != ESTIMATORS[method].directed
    np.testing.assert_allclose(result["sliding_value"][1], result["value"].sel(stage="light"))

    scaled = {name: 1e-6 * x for name, x in series.items()}
    np.testing.assert_allclose(
        estimate_coupling(scaled, method, hypnogram)["value"], result["value"], atol=1e-6
    )


@pytest.mark.parametrize("method", [name for name in ESTIMATORS if name != "tds"])
def test_no_method_joins_samples_across_a_stage_change_or_a_gap(rng, method):
    """If none does, the order of the stretches cannot matter."""
    values = np.array(list(coupled(rng, 1920).values())).reshape(3, 3, 640)
    hypnogram = tdsflow.read_hypnogram(["W", "N2", "W"], epoch=640)
    options = {"segment": 64} if "coherence" in method or "wpli" in method else {}

    def both_orders(blocks, *stages):
        orders = (blocks.reshape(3, -1), blocks[:, ::-1].reshape(3, -1))
        return [estimate_coupling(x, method, *stages, **options)["value"] for x in orders]

    np.testing.assert_allclose(*both_orders(values, hypnogram), atol=1e-6)
    values[:, :, -1] = np.nan
    np.testing.assert_allclose(*both_orders(values), atol=1e-6)


@pytest.mark.parametrize("method", ["correlation", "granger", "coherence", "plv"])
def test_surrogates_find_a_link_and_keep_their_level(rng, method):
    values = autoregressive(rng, (12, 1500), 0.8)
    values[1] -= np.roll(values[0], 1)
    result = estimate_coupling(values, method, n_surrogates=39, threads=2)
    assert result["p"][0, 0, 1] == 1 / 40
    free = result["p"].values[0, 1:, 1:]
    assert 0.35 < np.nanmean(free) < 0.65
    assert (free <= 0.05).sum() < 0.13 * 110
    xr.testing.assert_equal(result, estimate_coupling(values, method, n_surrogates=39, threads=1))


def test_raw_channels_of_different_rates_are_chosen_and_resampled(write):
    def wave(rate, lag):
        return 9000 * np.sin(2 * np.pi * 10.3 * np.arange(60 * rate) / rate - lag).reshape(60, -1)

    path = write(edf_bytes({"C3": wave(200, 0), "C4": wave(128, 1), "SpO2": wave(1, 0)}), "a.edf")
    with pytest.raises(InputError, match=r"different rates.*channels="):
        estimate_coupling(path, "iplv", band=(8, 12))
    found = estimate_coupling(path, "iplv", band=(8, 12), channels=["C3", "C4"])
    assert found["value"][0, 0, 1] == pytest.approx(np.sin(1), abs=0.01)


def test_a_users_own_estimator(rng, monkeypatch):
    def ahead(source, target, rate, by=1):
        return np.corrcoef(source[: -round(by * rate)], target[round(by * rate) :])[0, 1]

    monkeypatch.setitem(registry.ESTIMATORS, "ahead", None)  # so that it is removed afterwards
    tdsflow.register_estimator("ahead", ahead, directed=True, signed=True)
    series = coupled(rng, noise=0)
    series["a"][500] = np.nan
    result = estimate_coupling(series, "ahead", rate=2, by=1.5, n_surrogates=9)
    assert result["value"][0, 0, 1] == pytest.approx(1)
    assert abs(result["value"][0, 1, 0]) < 0.1
    assert result["p"][0, 0, 1] == 0.1
    with pytest.raises(InputError, match="Did you mean 'by'"):
        estimate_coupling(series, "ahead", bye=1)
    with pytest.raises(InputError, match="built in"):
        tdsflow.register_estimator("plv", ahead)
    tdsflow.register_estimator("ahead", lambda x, y: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        estimate_coupling(series, "ahead")


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("grainger", {}, "Did you mean 'granger'"),
        ("granger", {"ordr": 2}, "Did you mean 'order'"),
        ("granger", {"given": ["d"]}, "unknown node 'd'"),
        ("plv", {"band": (8, 12)}, "cannot be had at 1 Hz"),
        ("coherence", {"band": (8, 12)}, "cannot be had at 1 Hz"),
        ("pac", {"rate": 100}, "needs band and high_band"),
        ("correlation", {"sliding": 5000}, "do not fit"),
        ("tds", {"bands": {"a": (1, 2)}}, "no effect"),
    ],
)
def test_impossible_options(rng, method, options, message):
    with pytest.raises(InputError, match=message):
        estimate_coupling(coupled(rng), method, **options)


def test_a_stage_too_short_for_a_method_says_so(rng):
    with pytest.warns(tdsflow.TdsflowWarning, match="'rem' has too little"):
        estimate_coupling(coupled(rng), "coherence", tdsflow.read_hypnogram(["W"] * 98 + ["R"] * 2))


def test_tds_keeps_transitions_in_the_stage_all_as_tds_does(rng):
    hypnogram = tdsflow.read_hypnogram(["W"] * 7 + ["N2"] * 33)
    x, noise = rng.standard_normal((2, 1200))
    series = {"x": x, "y": np.roll(x, 3) + 3 * noise}
    ours = tdsflow.estimate_coupling(series, "tds", hypnogram, drop_transitions=True)
    theirs = tdsflow.tds(series, hypnogram, drop_transitions=True)
    windows = ours["n_windows"][:, 0, 1].values
    assert windows[0] > windows[1:].sum()
    np.testing.assert_array_equal(windows, theirs["n_windows"][:, 0, 1])
    np.testing.assert_allclose(ours["value"][:, 0, 1], theirs["strength"][:, 0, 1])
