import neurokit2
import numpy as np
import pandas as pd
import pytest
import wfdb
from planted_waves import P, R, S, T, beat_times, extract, waves

from tdsflow import InputError, TdsflowWarning
from tdsflow.features import detection
from tdsflow.features.cardiac import beatwise, ecg_shape, ppg_shape

SECONDS = 120
AREA = np.sqrt(2 * np.pi)  # of a Gaussian wave of height 1 and SD 1
SLOPE = np.exp(-0.5)  # its steepest


def shapes(kind, signal, rate, measures=None, **options):
    measures = measures or list({"ecg_shape": ecg_shape, "ppg_shape": ppg_shape}[kind].MEASURES)
    found = extract({"x": signal}, rate, {"x": {"kind": kind, "measures": measures}}, **options)
    return dict(zip(measures, found["value"].values, strict=True))


def medians(found):
    return {name: np.median(values[5:-5]) for name, values in found.items()}


@pytest.mark.parametrize(("rate", "gain"), [(100, 1), (128, -1000), (500, 0.001)])
def test_ecg_measures_have_their_closed_forms(rng, rate, gain):
    signal = waves(beat_times(rng, SECONDS), rate, SECONDS, P, R, T)
    wander = 0.3 * np.sin(np.arange(len(signal)) / rate)
    found = medians(shapes("ecg_shape", gain * (signal + wander + 5), rate))
    size, width = abs(gain), R[2]
    edge = 2.76 * width  # where a Gaussian wave has a tenth of its steepest slope
    heights = {
        "qrs_amplitude": size,
        "r_amplitude": size,
        "qrs_area": size * AREA * width,
        "qrs_energy": size**2 * np.sqrt(np.pi) * width,
        "qrs_upslope": size * SLOPE / width,
        "qrs_downslope": size * SLOPE / width,
        "t_amplitude": size * T[1],
        "p_amplitude": size * P[1],
    }
    times = {
        "qrs_duration": 2 * edge,
        "r_to_t": T[0],
        "qt_interval": edge + T[0] + 2 * T[2],
        "p_to_r": -P[0],
    }
    assert {name: found[name] for name in heights} == pytest.approx(heights, rel=0.05)
    assert {name: found[name] for name in times} == pytest.approx(times, abs=0.005)


def test_ecg_measures_follow_each_beat_across_blocks(rng, monkeypatch):
    monkeypatch.setattr(beatwise, "_BLOCK_SECONDS", 45)
    beats = beat_times(rng, SECONDS)
    height, delay = 1 + 0.2 * np.sin(beats / 3), 0.27 + 0.015 * np.cos(beats / 2)
    signal = waves(beats, 200, SECONDS, P, (0, height, R[2]), (delay, -0.3, T[2]))
    found = shapes("ecg_shape", signal, 200, ["r_amplitude", "r_to_t", "t_amplitude"])
    time = np.arange(3, SECONDS - 3)
    np.testing.assert_allclose(found["r_amplitude"][time], np.interp(time, beats, height), 0.03)
    np.testing.assert_allclose(found["r_to_t"][time], np.interp(time, beats, delay), atol=0.003)
    np.testing.assert_allclose(found["t_amplitude"][time], -0.3, atol=0.02)


def test_absent_and_biphasic_waves_have_no_value_and_an_ectopic_beat_is_bridged(rng):
    beats = beat_times(rng, SECONDS)
    ectopic = np.arange(len(beats)) == 60
    qrs = (0, np.where(ectopic, 2, 1), np.where(ectopic, 0.05, R[2]))
    signal = waves(beats, 200, SECONDS, qrs, T, (0.38, -0.3, 0.04))
    signal += 0.03 * np.sin(2 * np.pi * 6.1 * np.arange(len(signal)) / 200)  # fibrillation
    with pytest.warns(TdsflowWarning, match="'ECG P amplitude', 'ECG QT interval' have no valid"):
        found = shapes("ecg_shape", signal, 200, ["r_amplitude", "p_amplitude", "qt_interval"])
    np.testing.assert_allclose(found["r_amplitude"][3:-3], 1, atol=0.1)


def test_a_u_wave_is_not_taken_for_a_flat_t_wave(rng):
    signal = waves(beat_times(rng, SECONDS), 200, SECONDS, P, R, (0.42, 0.06, 0.04))
    with pytest.warns(TdsflowWarning, match="'ECG QT interval' has no valid"):
        shapes("ecg_shape", signal, 200, ["qt_interval"])


def test_noise_and_clipped_peaks_are_masked_with_one_warning(rng):
    beats = beat_times(rng, 200)
    signal = waves(beats, 200, 200, P, (0, np.where(abs(beats - 150) < 5, 2, 1), R[2]), S, T)
    signal[200 * 50 : 200 * 60] += 0.5 * rng.standard_normal(2000)
    with pytest.warns(TdsflowWarning, match="Also masked there: 'ECG QRS area'") as caught:
        found = shapes("ecg_shape", signal.clip(max=1.3), 200, ["r_amplitude", "qrs_area"])
    assert len(caught) == 1
    assert np.isnan(found["r_amplitude"][np.r_[51:59, 146:154]]).all()
    assert np.isfinite(found["r_amplitude"][np.r_[5:40, 75:140, 160:195]]).all()


@pytest.mark.parametrize("rate", [32, 250])
def test_pulse_measures_have_their_closed_forms(rng, rate):
    width, second = 0.07, (0.33, 0.8, 0.06)
    signal = waves(beat_times(rng, SECONDS, 1.1), rate, SECONDS, (0, 2, width), second)
    found = medians(shapes("ppg_shape", signal + 100, rate))
    one = waves(np.array([1.0]), 1000, 2, (0, 2, width), second)
    expected = {
        "amplitude": 2,
        "rise_time": 2 * width,
        "width": 2 * np.sqrt(2 * np.log(2)) * width,
        "notch_time": 2 * width + one[1000:1300].argmin() / 1000,
        "area": AREA * (2 * width + second[1] * second[2]),
        "systolic_area": AREA * width,
        "upslope": 2 * SLOPE / width,
        "downslope": 2 * SLOPE / width,
    }
    assert found == pytest.approx(expected, rel=0.03)


def test_a_pulse_without_a_notch_has_no_notch_time(rng):
    signal = waves(beat_times(rng, SECONDS), 100, SECONDS, (0, 1, 0.1))
    with pytest.warns(TdsflowWarning, match="'PPG notch time' has no valid"):
        shapes("ppg_shape", signal, 100, ["notch_time"])


@pytest.mark.parametrize(("interval", "delay"), [(0.9, 0.22), (0.5, 0.52)])
def test_transit_to_the_foot_ignores_the_width_of_the_pulse(rng, interval, delay):
    beats = beat_times(rng, SECONDS, interval)
    foot, width = delay + 0.02 * np.sin(beats / 5), 0.06 + 0.01 * np.cos(beats / 3)
    signals = {
        "ECG": waves(beats, 128, SECONDS, R, S),
        "Pleth": waves(beats, 128, SECONDS, (foot + 2 * width, 1, width)),
    }
    found = extract(signals, 128, {"Pleth": {"kind": "ptt_foot", "ecg": "ECG"}})["value"][0, 5:-5]
    np.testing.assert_allclose(found, np.interp(found["time"], beats, foot), atol=0.005)


def test_a_channel_has_its_beats_found_once_and_its_nodes_are_named(rng, monkeypatch):
    calls, find = [], detection.find_events

    def counted(channel, detect, slowing):
        found = find(channel, detect, slowing)  # a rehearsal ends in here, at its first read
        calls.append(channel.label)
        return found

    monkeypatch.setattr(detection, "find_events", counted)
    beats = beat_times(rng, 60)
    signals = {"ECG": waves(beats, 128, 60, R, T), "Pleth": waves(beats, 128, 60, (0.4, 1, 0.1))}
    montage = {
        "ECG": ["ecg", "ecg_shape", "raw"],
        "Pleth": [
            {"kind": "ppg_shape", "measures": "upslope", "name": "Finger"},
            {"kind": "ptt", "ecg": "ECG"},
            {"kind": "ptt_foot", "ecg": "ECG"},
        ],
    }
    found = extract(signals, 128, montage)
    assert sorted(calls) == ["ECG", "Pleth"]
    names = ["HR", "ECG QRS amplitude", "ECG", "Finger upslope", "PTT", "PTT foot"]
    assert found["node"].values.tolist() == names
    assert found["unit"].values.tolist() == ["1/min", "a.u.", "a.u.", "a.u./s", "s", "s"]


def test_real_waves_agree_with_neurokit(data):
    table = pd.read_csv(data / "cardiorespiratory/bio_resting_8min_100hz.csv", nrows=6000)
    clean = neurokit2.ecg_clean(table["ECG"], 100)
    peaks = neurokit2.ecg_findpeaks(clean, 100)["ECG_R_Peaks"]
    marks = neurokit2.ecg_delineate(clean, peaks, 100, method="peak")[1]
    found = shapes("ecg_shape", table["ECG"].values, 100, ["r_to_t", "p_to_r"], mask=False)
    for name, wave in (("r_to_t", "ECG_T_Peaks"), ("p_to_r", "ECG_P_Peaks")):
        expected = np.nanmedian(abs(marks[wave] - peaks)) / 100
        assert np.nanmedian(found[name]) == pytest.approx(expected, abs=0.015)

    pulse = wfdb.rdrecord(data / "wfdb/a103l", sampfrom=5000, sampto=20_000).p_signal[:, 2]
    peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(pulse, 250), 250)["PPG_Peaks"][1:]
    heights = [pulse[peak] - pulse[peak - 60 : peak].min() for peak in peaks]
    found = medians(shapes("ppg_shape", pulse, 250, ["amplitude"]))
    assert found["amplitude"] == pytest.approx(np.median(heights), rel=0.05)


def test_amplitudes_of_a_sine_have_their_closed_forms():
    sine = 9 + 3 * np.sin(2 * np.pi * 2 * np.arange(6000) / 200)
    found = shapes("amplitude", sine, 200, ["rms", "rectified", "peak"])
    expected = {"rms": 3 / np.sqrt(2), "rectified": 6 / np.pi, "peak": 3}
    assert medians(found) == pytest.approx(expected, rel=1e-3)


def test_a_trend_is_the_least_squares_slope(rng):
    series = np.append(rng.standard_normal(200).cumsum(), np.full(100, 96.3))
    series[100] = np.nan
    found = extract({"x": series}, 2, {"x": {"kind": "trend", "seconds": 6}}, feature_step=0.5)
    found = found["value"].values[0]
    assert found[50] == pytest.approx(np.polyfit(np.arange(13) / 2, series[44:57], 1)[0])
    assert np.flatnonzero(np.isnan(found)).tolist() == np.r_[:6, 94:107, 294:300].tolist()
    assert (found[210:290] == 0).all()


@pytest.mark.parametrize(
    ("rate", "entry", "message"),
    [
        (128, {"kind": "ecg_shape", "measures": "qt"}, "has no measure 'qt'"),
        (128, {"kind": "ppg_shape", "measures": ["area", "area"]}, "named twice"),
        (128, {"kind": "ecg", "measures": ["area"]}, "belongs to the kind ecg_shape or"),
        (64, "ecg_shape", "needs 100 Hz"),
        (128, "ptt_foot", "ptt_foot needs an ECG"),
        (128, {"kind": "trend", "seconds": 1}, "a trend over 1 s needs"),
        (128, {"kind": "trend", "seconds": 600}, "a trend over 600 s needs"),
    ],
)
def test_bad_entries_are_refused(rng, rate, entry, message):
    with pytest.raises(InputError, match=message):
        extract({"x": rng.standard_normal(60 * rate)}, rate, {"x": entry})


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
@pytest.mark.parametrize("scale", [0, 1])
def test_dead_and_noisy_channels_give_no_values(rng, scale):
    montage = {"x": ["edr", "ecg_shape", "ppg_shape", {"kind": "ptt_foot", "ecg": "x"}]}
    found = extract({"x": scale * rng.standard_normal(128 * SECONDS)}, 128, montage)
    assert found["value"].isnull().all()
