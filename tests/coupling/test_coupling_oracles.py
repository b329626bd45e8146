"""Each estimator against another library or a closed form. docs/coupling.md has the tolerances."""

import infomeasure
import numpy as np
import pytest
import scipy.signal
import scipy.spatial
import scipy.stats
from helpers import autoregressive, coupled
from mne_connectivity import spectral_connectivity_epochs
from sklearn.metrics import mutual_info_score
from statsmodels.stats.dist_dependence_measures import distance_correlation
from statsmodels.tsa.stattools import grangercausalitytests

import tdsflow

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
RATE = 200
TIME = np.arange(120 * RATE) / RATE


def value(method, *series, **options):
    return tdsflow.estimate_coupling(dict(enumerate(series)), method, **options)["value"][
        0, 0, 1
    ].item()


def gaussian_pair(rng, n=5000, delay=1, gain=0.8):
    """y[t] = 0.5 y[t-1] + gain x[t-delay] + noise, so the transfer entropy is ln(1 + gain²) / 2."""
    x = rng.standard_normal(n)
    return x, scipy.signal.lfilter(
        [1], [1, -0.5], gain * np.roll(x, delay) + rng.standard_normal(n)
    )


def z(*series):
    return [scipy.stats.zscore(x) for x in series]


@pytest.mark.parametrize("preset", ["robust", "tdspy", "bashan"])
def test_tds_is_tds(rng, preset):
    series, stages = coupled(rng, noise=2), tdsflow.read_hypnogram(["W"] * 30 + ["N2"] * 70)
    ours = tdsflow.estimate_coupling(series, "tds", stages, preset=preset)
    expected = tdsflow.tds(series, stages, preset=preset)["strength"].where(np.eye(3) == 0)
    np.testing.assert_allclose(ours["value"], expected)
    assert (ours["lag"][0, 0, 1], ours["lag"][0, 1, 0]) == (3, -3)


def test_correlations(rng):
    x, y, w = 3 + rng.standard_normal((3, 3)) @ rng.standard_t(4, (3, 800))
    assert value("correlation", x, y) == pytest.approx(scipy.stats.pearsonr(x, y)[0], abs=1e-9)
    assert value("cosine", x, y) == pytest.approx(1 - scipy.spatial.distance.cosine(x, y), abs=1e-9)
    precision = np.linalg.inv(np.cov([x, y, w]))
    partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    assert value("partial_correlation", x, y, w) == pytest.approx(partial, abs=1e-9)
    assert value("partial_correlation", x, y) == pytest.approx(value("correlation", x, y))
    for a, b in ((x, y**2), (x.round(), y.round())):
        assert value("distance_correlation", a, b) == pytest.approx(
            distance_correlation(a, b), abs=1e-9
        )


def test_cross_correlation_gives_the_signed_peak_and_its_lag(rng):
    x, y, _ = coupled(rng, delay=7).values()
    result = tdsflow.estimate_coupling({"x": x, "y": -y}, "cross_correlation", rate=2)
    peak = np.correlate(*z(-y, x), "full").min() / len(x)
    assert result["value"][0, 0, 1] == pytest.approx(peak, abs=1e-9)
    assert (result["lag"][0, 0, 1], result["lag"][0, 1, 0]) == (3.5, -3.5)


@pytest.mark.parametrize(
    ("ours", "theirs", "power"),
    [
        ("coherence", "coh", 2),
        ("imaginary_coherence", "imcoh", 1),
        ("wpli", "wpli", 1),
        ("dwpli", "wpli2_debiased", 1),
    ],
)
def test_spectral_measures_equal_mnes(rng, ours, theirs, power):
    x, y, _ = coupled(rng, len(TIME), delay=3, noise=2).values()
    epochs = np.array([x, y]).reshape(2, -1, 2 * RATE).swapaxes(0, 1)
    settings = {"sfreq": RATE, "mode": "fourier", "fmin": 8, "fmax": 13, "verbose": "error"}
    expected = spectral_connectivity_epochs(epochs, method=theirs, indices=([0], [1]), **settings)
    found = value(ours, x, y, rate=RATE, band=(8, 13), segment=2)
    assert found == pytest.approx((expected.get_data() ** power).mean(), abs=1e-9)
    assert found > 0.1


def test_phase_measures_of_a_known_phase_difference():
    difference = 0.5 + 1.0 * np.sin(2 * np.pi * 0.1 * TIME)
    x = np.cos(2 * np.pi * 10 * TIME) + np.cos(2 * np.pi * 40 * TIME)
    y = 3 * np.cos(2 * np.pi * 10 * TIME - difference) + np.cos(2 * np.pi * 30 * TIME)
    locking = scipy.special.j0(1.0)  # the mean of exp(i sin t); and the difference is > 0 for 2/3
    counts = np.histogram(difference, (np.arange(-8, 9) - 0.5) * np.pi / 8)[0]
    expected = {"plv": locking, "iplv": locking * np.sin(0.5), "pli": 1 / 3, "dpli": 2 / 3}
    expected["rho_index"] = 1 - scipy.stats.entropy(counts) / np.log(16)
    found = {name: value(name, x, y, rate=RATE, band=(7, 14)) for name in expected}
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", ["pli", "wpli", "dwpli", "iplv", "imaginary_coherence"])
def test_a_mere_copy_has_no_lagged_coupling(rng, method):
    x = rng.standard_normal(4000)
    assert value(method, x, 3 * x + 1, rate=100, band=(8, 13)) == pytest.approx(0, abs=1e-9)


def test_envelope_correlations_of_known_modulations():
    a, b = (1 + 0.5 * np.cos(2 * np.pi * 0.2 * TIME - lag) for lag in (0, 1))
    x, y = a * np.cos(2 * np.pi * 10 * TIME), b * np.cos(2 * np.pi * 11 * TIME)
    options = {"rate": RATE, "band": (6, 16)}
    assert value("aec", x, y, **options) == pytest.approx(np.cos(1), abs=0.01)
    assert value("pec", x, y, **options) == pytest.approx(np.corrcoef(a**2, b**2)[0, 1], abs=0.01)
    fast = b * np.cos(2 * np.pi * 40 * TIME)
    across = tdsflow.estimate_coupling({"x": x, "y": fast}, "aec", high_band=(30, 50), **options)
    assert across["value"][0, 0, 1] == pytest.approx(np.cos(1), abs=0.01)
    assert across.attrs["directed"]


def test_phase_amplitude_measures_of_a_known_modulation():
    phase, size = 2 * np.pi * 5 * TIME, 1 + 0.8 * np.cos(2 * np.pi * 0.1 * TIME)
    envelope = 1 + 0.3 * np.cos(phase - 1) + 0.3 * np.cos(2 * np.pi * 0.7 * TIME)
    x, y = size * np.cos(phase), envelope * np.cos(2 * np.pi * 50 * TIME)
    nesc = np.cos(1) / np.sqrt(2)  # half of the envelope's variance follows the phase, 1 rad late
    expected = {"nesc": nesc, "esc": nesc / np.sqrt(1 + 0.8**2 / 2), "glm_pac": 0.5, "pac": 1}
    found = {m: value(m, x, y, rate=RATE, band=(3, 8), high_band=(35, 65)) for m in expected}
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("swing", [0, 1, 2.405])
def test_biplv_of_a_known_biphase(swing):
    slow, fast = 2 * np.pi * 10 * TIME + np.sin(TIME), 2 * np.pi * 35 * TIME + np.cos(2 * TIME)
    y = np.cos(slow + fast + swing * np.sin(2 * np.pi * 0.25 * TIME))
    found = value(
        "biplv", np.cos(slow) + np.cos(fast), y, rate=RATE, band=(7, 13), high_band=(30, 40)
    )
    assert found == pytest.approx(abs(scipy.special.j0(swing)), abs=0.01)


def test_mutual_information(rng):
    x, y = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 5000).T
    found = value("mutual_information", 1000 * x, y)
    theirs = infomeasure.mutual_information(*z(x, y), approach="ksg", k=4, noise_level=0)
    assert found == pytest.approx(theirs, abs=1e-6)
    assert found == pytest.approx(-np.log(1 - 0.36) / 2, abs=0.03)
    binned = [np.digitize(s, np.linspace(s.min(), s.max(), 11)[1:-1]) for s in (x, y)]
    assert value("mutual_information", x, y, bins=10) == pytest.approx(mutual_info_score(*binned))
    assert value("mutual_information", x.round(), rng.permutation(y).round()) == pytest.approx(
        0, abs=0.03
    )


def test_granger_equals_statsmodels_and_finds_the_direction(rng):
    x, y = gaussian_pair(rng)
    ours = tdsflow.estimate_coupling({"x": x, "y": y}, "granger", order=3)["value"][0]
    for found, columns in ((ours[0, 1], [y, x]), (ours[1, 0], [x, y])):
        ratio = grangercausalitytests(np.transpose(columns), [3])[3][0]["lrtest"][0]
        assert found == pytest.approx(ratio / (len(x) - 3), abs=1e-9)
    assert ours[0, 1] == pytest.approx(np.log(1.64), abs=0.05)
    assert ours[1, 0] < 0.003


@pytest.mark.parametrize("options", [{}, {"effective": True}])
def test_transfer_entropy_meets_its_closed_form_and_finds_the_direction(rng, options):
    series = dict(zip("xy", gaussian_pair(rng), strict=True))
    found = tdsflow.estimate_coupling(series, "transfer_entropy", **options)["value"][0]
    assert found[0, 1] == pytest.approx(np.log(1.64) / 2, abs=0.03)
    assert found[1, 0] == pytest.approx(0, abs=0.03)


def test_transfer_entropy_equals_infomeasures(rng):
    x, y, w = z(*gaussian_pair(rng, 1500), autoregressive(rng, 1500, 0.5))
    ksg = {"approach": "ksg", "k": 4, "noise_level": 0}
    theirs = infomeasure.transfer_entropy(x, y, src_hist_len=2, dest_hist_len=3, **ksg)
    assert value("transfer_entropy", x, y, source_history=2, history=3) == pytest.approx(
        theirs, abs=1e-3
    )
    theirs = infomeasure.transfer_entropy(x, y, cond=w, **ksg)
    assert value("transfer_entropy", x, y, w, given="2") == pytest.approx(theirs, abs=1e-3)


@pytest.mark.parametrize("method", ["transfer_entropy", "symbolic_transfer_entropy"])
def test_a_scan_finds_the_delay(rng, method):
    series = dict(zip("xy", gaussian_pair(rng, 3000, delay=4, gain=2), strict=True))
    assert tdsflow.estimate_coupling(series, method, rate=2, max_delay=4)["lag"][0, 0, 1] == 2


@pytest.mark.parametrize("method", ["granger", "transfer_entropy"])
def test_conditioning_removes_an_indirect_link(rng, method):
    x = rng.standard_normal(4000)
    middle = x + 0.5 * rng.standard_normal(4000)
    y = np.roll(middle, 1) + 0.5 * rng.standard_normal(4000)
    assert value(method, x, y, middle) > 0.4
    assert value(method, x, y, middle, given="all") == pytest.approx(0, abs=0.03)


def test_ordinal_measures(rng):
    x, y = gaussian_pair(rng, 3000)
    theirs = infomeasure.transfer_entropy(x, y, approach="ordinal", embedding_dim=3)
    assert value("symbolic_transfer_entropy", x, y) == pytest.approx(theirs, abs=1e-9)
    # A ramp has one pattern and white noise all six alike, which is the unit of the distance.
    assert value("ordinal_similarity", np.arange(3000.0) ** 2, x) == pytest.approx(0, abs=0.02)
    assert value("ordinal_similarity", x, np.exp(x)) == 1
