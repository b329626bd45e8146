"""Simulated ECG, pulse and breathing whose true events are known, and some real signals."""

import numpy as np
import pytest
import scipy.signal
import xarray as xr

import tdsflow
from tdsflow import TdsflowWarning
from tdsflow.features import detection

RATE, SECONDS = 200, 240
TIME = np.arange(RATE * SECONDS) / RATE
GRID = np.arange(SECONDS)
BURST = (TIME >= 100) & (TIME < 130)

# Each wave of a beat is a Gaussian: delay and SD in s, and height.
P_WAVE = [(-0.17, 0.022, 0.2)]
QRS = [(-0.025, 0.01, -0.12), (0, 0.012, 1), (0.03, 0.01, -0.25)]
NORMAL = [*P_WAVE, *QRS, (0.25, 0.045, 0.3)]
ECTOPIC = [(0, 0.033, 1.3), (0.27, 0.06, -0.45)]
PULSE = [(0, 0.075, 1), (0.13, 0.1, 0.35), (0.3, 0.08, 0.3)]


def beat_times(intervals):
    times = 0.6 + np.cumsum(np.resize(intervals, 5 * SECONDS))
    return times[times < SECONDS - 0.6]


SINUS = beat_times(0.8 + 0.05 * np.sin(np.arange(400)))


def drawn(beats, waves, heights=1.0):
    signal = np.zeros(len(TIME))
    for at, height in zip(beats, np.resize(heights, len(beats)), strict=True):
        near = slice(max(0, round((at - 1) * RATE)), round((at + 1) * RATE))
        for delay, width, size in waves:
            signal[near] += height * size * np.exp(-0.5 * ((TIME[near] - at - delay) / width) ** 2)
    return signal


def noise(sd, seed=0):
    return sd * np.random.default_rng(seed).standard_normal(len(TIME))


def extract(signals, montage=None, rate=RATE, **options):
    return tdsflow.extract_features(tdsflow.read_recording(signals, rate=rate), montage, **options)


def true_rate(times):
    return np.interp(GRID, (times[:-1] + times[1:]) / 2, 60 / np.diff(times))


def assert_true_throughout(features, beats):
    np.testing.assert_allclose(features["value"][0, 5:-5], true_rate(beats)[5:-5], rtol=0.06)


RHYTHMS = {
    "fibrillation": np.random.default_rng(1).uniform(0.42, 1.3, 600),
    "sinus arrhythmia": 1 + 0.35 * np.sin(1.1 * np.arange(400)),
    "atrial bigeminy": [0.55, 1.05],
    "pauses": [0.9] * 14 + [1.8],
    "bradycardia": [1.9, 2.0],
}


@pytest.mark.parametrize(("label", "waves"), [("ECG", NORMAL), ("Pleth", PULSE)])
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_an_arrhythmia_is_valid_and_is_not_smoothed_over(rhythm, label, waves):
    beats = beat_times(RHYTHMS[rhythm])
    assert_true_throughout(extract({label: drawn(beats, waves) + noise(0.015)}), beats)


@pytest.mark.parametrize("a_minute", [150, 185, 220])
def test_a_tachycardia_is_not_halved(a_minute):
    beats = beat_times([60 / a_minute])
    signal = drawn(beats, [*QRS, (0.15, 0.03, 0.25)]) + noise(0.015)
    assert_true_throughout(extract({"ECG": signal}), beats)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("cycle", [[1.15, 0.42], [1.1, *[0.8] * 20, 0.5]], ids=["bigeminy", "lone"])
def test_ectopic_beats_of_another_shape_keep_their_true_times(cycle, sign):
    beats = beat_times(cycle)
    ectopic = np.arange(len(beats)) % len(cycle) == len(cycle) - 1
    signal = drawn(beats[~ectopic], NORMAL) + sign * drawn(beats[ectopic], ECTOPIC) + noise(0.015)
    assert_true_throughout(extract({"ECG": signal}), beats)


def test_the_p_wave_of_a_blocked_beat_is_no_beat():
    conducted = SINUS[np.arange(len(SINUS)) % 4 != 2]
    signal = drawn(SINUS, P_WAVE) + drawn(conducted, NORMAL[1:]) + noise(0.01)
    assert_true_throughout(extract({"ECG": signal}), conducted)


@pytest.mark.parametrize(("label", "waves"), [("ECG", NORMAL), ("Pleth", PULSE)])
@pytest.mark.parametrize("heights", [[1, 1, 0.2], [1] * 100 + [0.1] * 100], ids=["small", "step"])
def test_small_beats_are_found(heights, label, waves):
    assert_true_throughout(extract({label: drawn(SINUS, waves, heights) + noise(0.003)}), SINUS)


def test_hum_on_a_readable_lead_masks_nothing():
    signal = drawn(SINUS, NORMAL) + 0.6 * np.sin(2 * np.pi * 50 * TIME + 1) + noise(0.015)
    assert_true_throughout(extract({"ECG": signal}), SINUS)


def movement():
    sections = scipy.signal.butter(2, (1, 10), "bandpass", fs=RATE, output="sos")
    return scipy.signal.sosfilt(sections, noise(5, seed=2))


@pytest.mark.parametrize(("label", "waves"), [("ECG", NORMAL), ("Pleth", PULSE)])
@pytest.mark.parametrize("damage", [noise(4, seed=1), movement()], ids=["noise", "movement"])
def test_a_burst_is_masked_and_the_rest_is_true(damage, label, waves):
    with pytest.warns(TdsflowWarning, match="node 'Mine' has unreliable beats.*choose another"):
        features = extract(
            {label: drawn(SINUS, waves) + noise(0.015) + BURST * damage},
            {label: {"kind": "ecg" if label == "ECG" else "ppg", "name": "Mine"}},
        )
    values, clear = features["value"][0].values, (GRID < 90) | (GRID > 140)
    assert np.isnan(values[101:130]).all()
    np.testing.assert_allclose(values[clear], true_rate(SINUS)[clear], rtol=0.06)
    assert features["valid_share"] < 0.88
    assert "unreliable beats" in str(features.attrs["warnings"])


def test_masked_beats_have_no_interval_and_no_transit_time():
    signals = {
        "ECG": drawn(SINUS, NORMAL) + noise(0.015) + BURST * noise(2, seed=1),
        "Pleth": drawn(SINUS + 0.3, PULSE) + np.roll(BURST, 70 * RATE) * movement(),
    }
    with pytest.warns(TdsflowWarning) as caught:
        features = extract(signals, {"ECG": "ecg", "Pleth": {"kind": "ptt", "ecg": "ECG"}})
    assert any("node 'PTT' has unreliable" in str(warning.message) for warning in caught)
    times, intervals = features["beat_time"].values, features["beat_interval"].values
    assert np.isnan(intervals[(times > 101) & (times < 130)]).all()
    assert np.isfinite(intervals[times > 140]).all()
    transit = features["value"].sel(node="PTT").values
    assert np.isnan(transit[101:130]).all() and np.isnan(transit[171:200]).all()
    np.testing.assert_allclose(transit[5:90], 0.31, atol=0.02)


BAD_LEADS = {
    "noise": ("ECG", noise(1)),
    "drift": ("ECG", np.cumsum(noise(1))),
    "hum": ("ECG", np.sin(2 * np.pi * 49.9 * TIME) + noise(0.02)),
    "tall T": ("ECG", drawn(SINUS, [*QRS, (0.33, 0.035, 1.4)]) + noise(0.015)),
    "late tall T": ("ECG", drawn(beat_times([1.2]), [*QRS, (0.41, 0.04, 1.6)]) + noise(0.015)),
    "pulse noise": ("Pleth", noise(1)),
    "dicrotic": ("Pleth", drawn(beat_times([1.1]), [(0, 0.07, 1), (0.35, 0.08, 0.7)])),
}


@pytest.mark.parametrize("fault", BAD_LEADS)
def test_a_bad_lead_gives_no_rate_and_a_warning(fault):
    label, signal = BAD_LEADS[fault]
    with pytest.warns(TdsflowWarning) as caught:
        features = extract({label: signal})
    assert features["valid_share"] == 0
    (warning,) = caught
    assert "unreliable beats" in str(warning.message)
    assert "no valid values" in str(warning.message)


def test_a_lead_that_overflows_gives_the_true_rate_or_none():
    signal = 9 * drawn(SINUS, [*QRS, (0.25, 0.05, 0.08)]) + noise(0.02)
    with pytest.warns(TdsflowWarning) as caught:
        values = extract({"ECG": (signal + 1) % 2})["value"][0].values
    valid = np.isfinite(values)
    np.testing.assert_allclose(values[valid], true_rate(SINUS)[valid], rtol=0.06)
    assert any("unreliable beats" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("options", [{"mask": False}, {"preset": "tdspy"}])
def test_without_the_mask_nothing_is_judged(options):
    assert extract({"ECG": BAD_LEADS["tall T"][1]}, **options)["valid_share"] == 1


@pytest.mark.parametrize("other", ["ecg", "ppg", "beats"])
def test_heart_rates_that_disagree_are_named_with_the_share_of_time(other):
    halved = SINUS[(SINUS < 180) | (np.arange(len(SINUS)) % 2 == 0)]
    signals = {"A": drawn(SINUS, NORMAL), "B": drawn(halved, PULSE if other == "ppg" else NORMAL)}
    montage = {"A": {"kind": "ecg", "name": "First"}}
    if other != "beats":
        montage["B"] = {"kind": other, "name": "HR"}
    with pytest.warns(TdsflowWarning, match="disagree by over 10% for 25% of the time"):
        features = extract(signals, montage, beats=halved if other == "beats" else None)
    assert "'First'" in str(features.attrs["warnings"])
    assert "'HR'" in str(features.attrs["warnings"])


def test_an_ecg_and_its_pulse_agree_even_in_fibrillation():
    beats = beat_times(RHYTHMS["fibrillation"])
    signals = {"A": drawn(beats, NORMAL), "B": drawn(beats + 0.35, PULSE)}
    features = extract(signals, {"A": "ecg", "B": "ppg"})
    assert "disagree" not in str(features.attrs["warnings"])


def breathing(depth, rate, a_minute=16):
    """Ten minutes, at `depth` for 25 s in each. A breath starts and ends at zero."""
    time = np.arange(600 * rate) / rate
    breath = np.floor(time * a_minute / 60)
    reduced = (breath * 60 / a_minute) % 60 >= 34
    return time, np.where(reduced, depth, 1), 2 * np.pi * time * a_minute / 60


@pytest.mark.parametrize("rate", [4, 32])
@pytest.mark.parametrize("depth", [0.3, 0.2, 0.1])
@pytest.mark.parametrize("sensor", ["flow", "belt"])
def test_shallow_breaths_are_breaths(rng, sensor, depth, rate):
    time, size, phase = breathing(depth, rate)
    wave = np.sin(phase) if sensor == "flow" else 1 - np.cos(phase)
    signal = size * wave + 0.005 * rng.standard_normal(len(time))
    values = extract({"Flow": signal}, rate=rate)["value"][0, 10:-10]
    np.testing.assert_allclose(values, 16, rtol=0.25)
    assert values.mean() == pytest.approx(16, abs=0.2)


@pytest.mark.parametrize(("ripple", "sd"), [(0, 0), (0, 0.05), (0.15, 0.02)])
@pytest.mark.parametrize("sensor", ["flow", "belt", "inverted belt"])
def test_an_apnoea_gains_no_breath_from_noise_or_the_heart(rng, sensor, ripple, sd):
    time, size, phase = breathing(0, 32)
    wave = {"flow": np.sin(phase), "belt": 1 - np.cos(phase), "inverted belt": np.cos(phase) - 1}
    signal = size * wave[sensor] + ripple * np.sin(2 * np.pi * 0.95 * time)
    signal += sd * rng.standard_normal(len(time))
    values = extract({"Flow": signal}, rate=32, mask=False)["value"][0].values
    # Each pause lasts 22.5 s, so that the interval across it gives under 3 a minute.
    assert (values[35:575].reshape(9, 60).min(axis=1) < 4).all()
    assert values.max() < 24


@pytest.mark.filterwarnings("ignore:.*unreliable beats")
def test_unit_offset_and_size_of_blocks_change_nothing(monkeypatch):
    _, size, phase = breathing(0.15, RATE)
    signals = {
        "ECG": drawn(SINUS, NORMAL) + noise(0.015) + BURST * noise(2, seed=1),
        "Flow": (size * np.sin(phase))[: len(TIME)] + noise(0.005),
    }
    expected = extract(signals)["value"]
    assert expected.sel(node="HR")[101:130].isnull().all()
    scaled = extract({label: 1e-5 * (signal + 300) for label, signal in signals.items()})
    xr.testing.assert_allclose(scaled["value"], expected)
    monkeypatch.setattr(detection, "_BLOCK", 110 * RATE + 1)
    xr.testing.assert_allclose(extract(signals)["value"], expected, rtol=0.01)


def test_real_artefacts_are_masked_and_the_clean_minutes_are_kept(data):
    """The heart beats at about 127 a minute throughout; both leads fail from 263 s on."""
    with pytest.warns(TdsflowWarning, match="unreliable beats"):
        features = tdsflow.extract_features(data / "wfdb" / "a103l", {"II": "ecg", "V": "ecg"})
    np.testing.assert_allclose(features["value"][:, :255], 125, rtol=0.07)
    assert features["value"][:, 270:290].isnull().all()


def test_real_breathing_has_the_rate_of_its_spectral_peak(data):
    recording = tdsflow.read_recording(data / "wfdb" / "03700181")
    values = tdsflow.extract_features(recording, {"RESP": "resp"})["value"][0, 10:170]
    signal = recording.channel("RESP").read(10 * 125, 170 * 125)
    hertz, power = scipy.signal.periodogram(signal, 125, nfft=2**17)
    np.testing.assert_allclose(values, 60 * hertz[power.argmax()], rtol=0.1)
