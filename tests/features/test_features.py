import numpy as np
import pytest
import scipy.signal
import wfdb
import xarray as xr
from helpers import LISTING_1, QUIET
from hypothesis import given, settings
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.features import detection, rates, windowed
from tdsflow.features.analytic import analytic
from tdsflow.validation.recovery import recovery


def extract(signals, rate, montage=None, **options):
    return tdsflow.extract_features(tdsflow.read_recording(signals, rate=rate), montage, **options)


def sine(hertz, rate=128, seconds=60):
    return np.sin(2 * np.pi * hertz * np.arange(round(rate * seconds)) / rate)


@pytest.fixture
def ecg(simulated):
    return simulated.signals["ECG"][1][: 128 * 900].copy()


@pytest.mark.parametrize(("hertz", "band"), [(0.5, 0), (3.5, 0), (4, 1), (11.5, 2), (19.5, 4)])
def test_a_sine_on_a_band_edge_has_its_closed_form_power_in_that_band(hertz, band):
    values = extract({"C3": 3 * sine(hertz)}, 128, taper="none")["value"].values
    expected = np.eye(5)[band] * 3**2 / 2
    np.testing.assert_allclose(values.T, np.tile(expected, (60, 1)), atol=1e-6)


def test_bands_are_configurable_and_krefting_takes_their_root():
    options = {"bands": {"gamma": [30, 45]}}
    power = extract({"C3": sine(40), "EMG": sine(5)}, 128, **options)
    root = extract({"C3": sine(40), "EMG": sine(5)}, 128, preset="krefting", **options)
    assert power["node"].values.tolist() == ["Chin", "gamma"]
    np.testing.assert_allclose(power["value"][:, 5], [0.5, 0.5])
    np.testing.assert_allclose(root["value"][:, 5], [0.5, 128])


def test_krefting_gives_one_result_whether_the_root_is_taken_early_or_late(night):
    early, late = (
        tdsflow.extract_features(night[0], {"C3A2": "eeg"}, preset=p) for p in ("krefting", "tdspy")
    )
    results = [tdsflow.tds(features, preset="krefting")["delay"] for features in (early, late)]
    xr.testing.assert_equal(*results)
    assert not results[0].equals(tdsflow.tds(late, preset="tdspy")["delay"])


def test_windows_do_not_drift_at_a_fractional_rate(rng):
    x = rng.standard_normal(round(12.8 * 20_000))
    x[round(12.8 * 19_000) :][:26] *= 100
    assert extract({"EMG": x}, 12.8)["value"][0].values.argmax() == 19_001


def test_raw_is_averaged_if_faster_interpolated_if_slower_and_else_untouched(rng):
    for rate in (0.5, 1, 9):
        values = extract({"x": np.arange(100 * rate) / rate}, rate, {"x": "raw"})["value"][0]
        np.testing.assert_allclose(values[1:-1], np.arange(1, 99))


def test_envelope_recovers_a_modulation():
    modulation = 2 + sine(0.02, seconds=300)
    signal = modulation * sine(10, seconds=300) + sine(40, seconds=300)
    found = extract({"x": signal}, 128, {"x": {"kind": "envelope", "band": [8, 12]}})
    np.testing.assert_allclose(found["value"][0, 3:-3], modulation[::128][3:-3], atol=0.01)


def test_heart_rate_from_beats_is_placed_at_the_middle_of_each_interval(rng):
    beats = np.concatenate([np.arange(0, 30), np.arange(30, 60.1, 0.5)])
    values = extract({"EMG": rng.standard_normal(6000)}, 100, beats=beats)["value"].sel(node="HR")
    # At 30 s it is two thirds of the way from 60 at 29.5 s to 120 at 30.25 s.
    assert values[[0, 29, 30, 31, 59]].values.tolist() == [60, 60, 100, 120, 120]


def test_pulse_rate_and_transit_time_recover_what_was_planted(simulated, ecg):
    beats, time = simulated.beats[simulated.beats < 899], np.arange(len(ecg)) / 128
    transit = 0.3 + 0.05 * np.sin(beats / 30)
    pulse = sum(np.exp(-0.5 * ((time - at) / 0.09) ** 2) for at in beats + transit)
    montage = {"ECG": "ecg", "Pleth": ["ppg", {"kind": "ptt", "ecg": "ECG"}]}
    found = extract({"ECG": ecg, "Pleth": pulse}, 128, montage)["value"][:, 10:-10]
    assert found["node"].values.tolist() == ["HR", "Pulse", "PTT"]
    np.testing.assert_allclose(found[2], np.interp(found["time"], beats, transit), atol=0.015)
    truth = np.interp(found["time"], (beats[:-1] + beats[1:]) / 2, 60 / np.diff(beats))
    assert np.median(abs(found[0] - truth)) < 0.5
    assert np.median(abs(found[1] - truth)) < 1.5


@pytest.mark.parametrize("rate", [1, 4, 8, 200])
def test_breathing_rate_at_any_sampling_rate_and_offset(rate):
    values = extract({"Flow": 500 + sine(0.2, rate, 600)}, rate)["value"][0, 30:-30]
    np.testing.assert_allclose(values, 12, atol=0.4)


@pytest.mark.filterwarnings("ignore:.*unreliable beats")
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("record", ["100", "105", "108"])
def test_beats_of_mit_bih_as_recorded_and_inverted(data, record, sign):
    signal = tdsflow.read_recording(data / "wfdb" / record).channel("MLII").read()
    notes = wfdb.rdann(str(data / "wfdb" / record), "atr")
    reference = notes.sample[np.isin(notes.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    features = extract({"ECG": sign * signal}, 360)
    found = np.rint(features["beat_time"].values * 360).astype(int)
    score = compare_annotations(reference, found, round(0.15 * 360))
    assert (
        2 * score.tp / (2 * score.tp + score.fp + score.fn)
        >= {"100": 0.995, "105": 0.985, "108": 0.985}[record]
    )
    assert features["valid_share"] > 0.95


def test_polarity_is_detected_and_stored(ecg):
    upright, inverted = extract({"ECG": ecg}, 128), extract({"ECG": -ecg}, 128)
    assert (upright["polarity"].item(), inverted["polarity"].item()) == (1, -1)
    xr.testing.assert_equal(upright["value"], inverted["value"])
    assert extract({"ECG": -ecg}, 128, preset="tdspy")["polarity"].item() == 1


@pytest.mark.parametrize("damage", ["flat", "dithered", "missing", "clipped"])
def test_damaged_stretches_are_masked_and_the_rest_is_untouched(rng, damage):
    clean = rng.standard_normal(100 * 600)
    signal, part = clean.copy(), slice(20_000, 25_000)
    signal[part] = {
        "flat": 0.7,
        "dithered": 1e-5 * clean[part],
        "missing": np.nan,
        "clipped": np.clip(5 * clean[part], -1, 1),
    }[damage]
    found, expected = extract({"C3": signal}, 100), extract({"C3": clean}, 100)["value"]
    assert found["value"][:, 200:250].isnull().all()
    for own in (slice(197), slice(254, None)):
        xr.testing.assert_equal(found["value"][:, own], expected[:, own])
    np.testing.assert_allclose(found["valid_share"], 550 / 600, atol=0.01)


def test_a_coarsely_quantised_signal_is_not_taken_for_clipped(rng):
    assert extract({"EMG": np.rint(0.7 * rng.standard_normal(60_000))}, 100)["valid_share"] == 1


@pytest.mark.parametrize(
    ("fill", "preset"), [(0.0, "robust"), (np.nan, "robust"), (np.nan, "tdspy")]
)
def test_no_heart_rate_is_invented_across_a_gap(ecg, fill, preset):
    ecg[128 * 300 : 128 * 360] = fill
    values = extract({"ECG": ecg}, 128, preset=preset)["value"][0]
    assert values[300:360].isnull().all()
    assert values[:290].notnull().all() and values[370:].notnull().all()


def test_implausible_intervals_are_masked_under_robust_only(rng):
    signals, beats = (
        {"EMG": rng.standard_normal(30_000)},
        np.delete(np.arange(300.0), range(100, 110)),
    )
    assert extract(signals, 100, beats=beats)["value"][0, 100:110].isnull().all()
    assert extract(signals, 100, beats=beats, preset="tdspy")["value"][0].notnull().all()


@pytest.mark.parametrize("label", ["ECG", "Flow", "EOG", "Pleth"])
def test_a_dead_channel_gives_missing_links_and_a_warning(rng, label):
    with pytest.warns(TdsflowWarning, match="dead"):
        features = extract({label: np.full(60_000, 3.3), "C3": rng.standard_normal(60_000)}, 100)
    result = tdsflow.tds(features).sel(stage="all")
    assert result["strength"][0, 1:].isnull().all() and not result["n_windows"][0, 1:].any()
    assert result["strength"][1:, 1:].notnull().all()


@settings(max_examples=8)
@given(st.floats(-6, 6), st.floats(-100, 100), st.permutations(["C3", "EMG", "ECG", "Flow"]))
def test_unit_offset_and_channel_order_change_no_link(simulated, exponent, offset, order):
    raw = simulated.signals
    signals = {
        label: np.repeat(raw[source][1], 128 // raw[source][0])[: 128 * 600].copy()
        for label, source in {"C3": "C3A2", "EMG": "EMG", "ECG": "ECG", "Flow": "Flow"}.items()
    }
    signals["C3"][5000:6000] = 1
    changed = {label: (signals[label] + offset) * 10**exponent for label in order}
    ours, expected = (tdsflow.tds(extract(own, 128)) for own in (changed, signals))
    xr.testing.assert_equal(ours[["strength", "n_windows"]], expected[["strength", "n_windows"]])


@pytest.mark.parametrize("preset", ["robust", "tdspy"])
def test_the_size_of_blocks_does_not_matter(night, monkeypatch, preset):
    montage = {"ECG": "ecg", "C3A2": "eeg", "EMG": "raw"}
    whole = tdsflow.extract_features(night[0], montage, preset=preset)["value"]
    for module, name in ((detection, "_BLOCK"), (windowed, "BLOCK"), (rates, "BLOCK")):
        monkeypatch.setattr(module, name, 100_003)
    pieces = tdsflow.extract_features(night[0], montage, preset=preset)["value"]
    np.testing.assert_allclose(pieces[1:], whole[1:], rtol=1e-12)
    # NeuroKit2's correction of beats looks at their neighbours, so a few may move.
    assert np.isclose(pieces[0], whole[0], rtol=1e-9).mean() > 0.995


def test_planted_delays_are_recovered_from_raw_waveforms(night):
    features = tdsflow.extract_features(night[0], LISTING_1)
    found = recovery(tdsflow.tds(features, tdsflow.read_hypnogram(night[1], "ucddb")))
    planted, free = found.dropna(subset="planted_delay"), found[found["planted_delay"].isna()]
    assert len(planted) == 10
    assert ((planted["found_delay"] - planted["planted_delay"]).abs() <= 1).all()
    assert planted["strength"].min() > 50
    assert free["strength"].mean() < 2
    assert features.attrs["simulated"] == 1


def test_the_simulator_is_seeded():
    first, again, other = (tdsflow.simulate_night(0.1, s).signals["C3A2"][1] for s in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize(
    ("rate", "montage", "options", "message"),
    [
        (30, {"x": "eeg"}, {}, "channel 'x': the band sigma"),
        (100, {"x": "eeg"}, {"bands": {"a": [5, 3]}}, "is empty"),
        (10, {"x": "ecg"}, {}, "too slow for beat detection"),
        (100, {"X1": "eeg"}, {}, "no channel 'X1'"),
        (100, {"x": "ptt"}, {}, "needs an ECG"),
        (100, {"x": "resp"}, {"preset": "tdspy"}, "hardly crosses zero"),
        (100, {"x": "eeg"}, {"duration": 3}, "too short"),
        (100, None, {}, "none of its channels"),
    ],
)
def test_impossible_features_get_a_clear_error(rng, rate, montage, options, message):
    with pytest.raises(InputError, match=message):
        extract({"x": 50 + rng.standard_normal(6000)}, rate, montage, **options)


def test_the_analytic_signal_equals_scipys_away_from_the_ends(rng):
    x = 5 + rng.standard_normal(20_000)
    filtered = scipy.signal.sosfiltfilt(
        scipy.signal.butter(4, (8, 13), "bandpass", fs=100, output="sos"), x
    )
    np.testing.assert_allclose(
        analytic(x, 100, (8, 13))[2000:-2000], scipy.signal.hilbert(filtered)[2000:-2000], atol=1e-3
    )


def test_the_bands_of_a_poor_channel_share_one_warning(rng):
    signal = rng.standard_normal(600 * 128)
    signal[100 * 128 :] = np.nan
    recording = tdsflow.read_recording({"C3-A2": signal}, rate=128)
    with pytest.warns(tdsflow.TdsflowWarning) as caught:
        tdsflow.extract_features(recording)
    (warning,) = caught
    names = "'delta', 'theta', 'alpha', 'sigma', 'beta'"
    assert f"nodes {names} are valid for only 17% of the time" in str(warning.message)
