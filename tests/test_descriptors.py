import antropy
import neurokit2 as nk
import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import QUIET, autoregressive

import tdsflow
from tdsflow import node_descriptors

HRV = ["hrv_time", "hrv_frequency", "hrv_poincare"]


def described(x, *measures, **options):
    table = node_descriptors({"x": x}, measures=list(measures), **options)
    return table.set_index("descriptor")["value"]


def with_beats(beats):
    recording = tdsflow.read_recording({"x": np.sin(np.arange(int(beats[-1]) + 1))}, rate=1)
    return tdsflow.extract_features(recording, {"x": "raw"}, beats=beats)


def hrv(beats, *hypnogram):
    table = node_descriptors(with_beats(beats), *hypnogram, measures=HRV)
    return table.set_index(["stage", "descriptor"])["value"].sort_index()


@pytest.fixture
def x(rng):
    return 50 + 1e-3 * autoregressive(rng, 2000, 0.7)


def test_entropies_equal_antropys(x):
    found = described(x, "sample_entropy", "approximate_entropy", "permutation_entropy")
    expected = [
        antropy.sample_entropy(x),
        antropy.app_entropy(x),
        antropy.perm_entropy(x, normalize=True),
    ]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    other = described(x, "sample_entropy", dimension=3, tolerance=0.3).item()
    assert other == pytest.approx(nk.entropy_sample(x, dimension=3, tolerance=0.3 * x.std())[0])


def test_multiscale_entropies(x, rng):
    found, r = described(x, "multiscale_entropy"), 0.15 * x.std()
    shifted = [x[k:][: (len(x) - k) // 4 * 4].reshape(-1, 4).mean(axis=1) for k in range(4)]
    each = [nk.entropy_sample(own, dimension=2, tolerance=r)[0] for own in shifted]
    assert (found["mse_4"], found["cmse_4"]) == pytest.approx((each[0], np.mean(each)), abs=1e-9)
    assert min(each) < found["rcmse_4"] < max(each)
    # Two means of s white values lie within r of each other with probability erf(r √s / 2).
    white = described(rng.standard_normal(20_000), "multiscale_entropy")
    for scale in (1, 3, 5):
        closed = -np.log(scipy.special.erf(0.15 * np.sqrt(scale) / 2))
        assert white[f"rcmse_{scale}"] == pytest.approx(closed, abs=0.03)


def test_fractal_measures(x):
    found = described(x, "dfa", "higuchi")
    for name, boxes in (("dfa_alpha1", [4, 6, 8, 11, 16]), ("dfa_alpha2", [16, 23, 32, 45, 64])):
        assert found[name] == pytest.approx(nk.fractal_dfa(x, boxes, overlap=False)[0], abs=1e-6)
    assert found["higuchi_dimension"] == pytest.approx(antropy.higuchi_fd(1e3 * x), abs=1e-3)


def test_the_logistic_map_has_the_exponent_ln_2():
    series = [0.123]
    for _ in range(3000):
        series.append(4 * series[-1] * (1 - series[-1]))
    assert described(series, "lyapunov").item() == pytest.approx(np.log(2), abs=0.05)


def test_recurrence_of_a_cycle_and_of_noise(rng):
    cycle = described(np.tile([0, 1, 5, 3], 100), "recurrence")
    assert cycle.tolist() == pytest.approx([1 / 4, 1, 0], abs=0.005)
    noise = described(rng.standard_normal(4000), "recurrence")
    assert noise["recurrence_rate"] == pytest.approx(scipy.stats.chi2.cdf(0.5**2 / 2, 3), abs=0.002)


def test_symbolic_dynamics(rng):
    found = described(rng.standard_normal(100_000), "symbolic_dynamics")
    expected = [4 / 64, 24 / 64, 8 / 64, 28 / 64, np.log(64), 0]  # all 64 words are alike
    assert found.tolist() == pytest.approx(expected, abs=0.005)
    assert described(np.tile([0, 1, 2, 3], 50), "symbolic_dynamics")["forbidden_words"] == 60


def test_time_domain_and_poincare_equal_neurokits(rng):
    peaks = np.cumsum(np.rint(900 + 35 * autoregressive(rng, 900, 0.6))).astype(int)
    ours = hrv(peaks / 1024)["all"]
    theirs = nk.hrv_time(peaks, 1024).iloc[0]
    for name in ("MeanNN", "MedianNN", "IQRNN", "SDNN", "CVNN", "RMSSD", "SDSD"):
        key = name.lower() if name[0] in "SCR" else f"{name[:-2].lower()}_nn"
        assert ours[key] == pytest.approx(theirs[f"HRV_{name}"], rel=1e-6)
    for name in (
        "pNN50",
        "pNN20",
    ):  # NeuroKit2 divides by the intervals, of which there is one more
        assert ours[name.lower()] * 898 / 899 == pytest.approx(theirs[f"HRV_{name}"])
    assert ours["triangular_index"] == pytest.approx(theirs["HRV_HTI"], rel=0.1)
    theirs = nk.hrv_nonlinear(peaks[:200], 1024).iloc[0][["HRV_SD1", "HRV_SD2", "HRV_SD1SD2"]]
    np.testing.assert_allclose(
        hrv(peaks[:200] / 1024)["all"][["sd1", "sd2", "sd1_sd2"]], theirs, 1e-6
    )


def test_a_sine_of_amplitude_a_has_the_power_a_squared_over_2():
    beats = [0.5]
    while beats[-1] < 1500:
        waves = np.sin(2 * np.pi * np.array([0.02, 0.1, 0.22]) * beats[-1])
        beats.append(beats[-1] + 0.7 + waves @ [0.01, 0.02, 0.01])
    found = hrv(np.array(beats))["all"][["vlf", "lf", "hf", "lf_hf", "lf_nu"]]
    np.testing.assert_allclose(found, [50, 200, 50, 4, 80], rtol=0.03)


@pytest.mark.filterwarnings(QUIET)
def test_no_interval_crosses_a_gap_or_a_change_of_stage():
    beats = np.r_[
        np.arange(0.1, 300, 0.8),
        np.arange(300.6, 600),
        np.arange(600.2, 700, 0.6),
        np.arange(710, 900, 0.7),
    ]
    found = hrv(beats, tdsflow.read_hypnogram(["W", "N2", "W"], epoch=300))
    assert found["wake", "rmssd"] == pytest.approx(0, abs=1e-6)
    assert found["light", "sdnn"] == pytest.approx(0, abs=1e-6)
    assert found["wake", "sdnn"] > 50


def test_no_template_crosses_a_gap_or_a_change_of_stage(rng):
    """If none does, the order of the stretches cannot matter."""
    blocks = autoregressive(rng, (3, 450), 0.8) + np.array([[0], [9], [3]])
    hypnogram = tdsflow.read_hypnogram(["W", "N2", "W"], epoch=450)
    pd.testing.assert_frame_equal(
        *(node_descriptors({"x": b.ravel()}, hypnogram) for b in (blocks, blocks[::-1]))
    )
    blocks[:, -1] = np.nan
    pd.testing.assert_frame_equal(
        *(node_descriptors({"x": b.ravel()}) for b in (blocks, blocks[::-1]))
    )


@pytest.mark.filterwarnings(QUIET)
def test_dead_flat_and_shredded_nodes_get_no_number_that_they_cannot_have(rng):
    shredded = np.where(np.arange(600) % 2, np.nan, rng.standard_normal(600))
    table = node_descriptors(
        {"dead": np.full(600, np.nan), "flat": np.ones(600), "shredded": shredded}
    )
    assert set(table["node"]) <= {"shredded"}
    assert table["value"].isna().all()


def test_equal_intervals_do_not_explode_the_lyapunov_exponent(rng):
    smooth = autoregressive(rng, 4000, 0.8)
    stepped = np.diff(np.cumsum(100 + np.rint(3 * smooth)) / 130)
    assert 0 < described(stepped, "lyapunov").item() < described(smooth, "lyapunov").item()


def test_a_missed_and_an_early_beat_are_no_variability():
    beats = np.delete(np.arange(0.5, 400, 0.8), 100)
    beats[200] -= 0.3
    assert hrv(beats)["all", "rmssd"] == pytest.approx(0, abs=1e-6)
