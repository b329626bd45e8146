import numpy as np
import pandas as pd
import pytest
import scipy.signal
import wfdb
from helpers import strength_result
from planted_waves import P, R, S, T, beat_times, extract, waves

import tdsflow
from tdsflow import TdsflowWarning
from tdsflow.timedelay.scopes import scopes, sensors_of

SECONDS = 400
TIME = np.arange(SECONDS)


def ecg(rng, beats, heights, rate=128, seconds=SECONDS):
    signal = waves(beats, rate, seconds, P, (0, heights, R[2]), S, T)
    return signal + 0.01 * rng.standard_normal(len(signal))


def breathing(beats, per_minute):
    cycles = np.cumsum(per_minute) / 60
    return 1 + 0.08 * np.sin(2 * np.pi * np.interp(beats, np.arange(len(cycles)), cycles))


def edr(signal, rate=128, **options):
    return extract({"ECG": signal}, rate, {"ECG": "edr"}, **options)["value"].values[0]


@pytest.mark.parametrize(("interval", "mean"), [(1.1, 8), (0.9, 15), (0.5, 9), (0.6, 28)])
def test_a_changing_rate_is_followed(rng, interval, mean):
    beats, truth = beat_times(rng, SECONDS, interval), mean * (1 + 0.15 * np.sin(TIME / 10))
    found = edr(ecg(rng, beats, breathing(beats, truth)))[20:-20]
    truth = truth[20:-20]
    assert np.median(abs(found - truth)) < 0.04 * mean
    assert np.corrcoef(found, truth)[0, 1] > 0.85


def test_polarity_scale_offset_and_rate_do_not_matter(rng):
    beats = beat_times(rng, SECONDS)
    signal = ecg(rng, beats, breathing(beats, 14 + 2 * np.sin(TIME / 10)), 500)
    found = edr(signal, 500)
    assert np.isfinite(found).mean() > 0.95
    np.testing.assert_allclose(edr(7 - 1e-4 * signal, 500), found, atol=1e-6)
    assert np.nanmedian(abs(edr(scipy.signal.decimate(signal, 5), 100) - found)) < 0.1


@pytest.mark.parametrize("case", ["steady", "noise", "drift", "alternans", "trigeminy", "paced"])
def test_an_ecg_without_breathing_is_masked(rng, case):
    beats = beat_times(rng, SECONDS)
    index, noise = np.arange(len(beats)), rng.standard_normal(len(beats))
    heights = {
        "noise": 1 + 0.05 * noise,
        "drift": np.exp(0.01 * np.cumsum(noise)),
        "alternans": 1 + 0.1 * (index % 2),
        "trigeminy": 1 - 0.2 * (index % 3 == 0),
    }.get(case, 1)
    if case == "trigeminy":
        beats -= 0.27 * (index % 3 == 0)
    signal = ecg(rng, beats, heights)
    if case == "paced":  # every fourth beat meets the samples alike, and no noise hides that
        signal = waves(np.arange(1, SECONDS - 1, 115.25 / 128), 128, SECONDS, P, R, S, T)
    wander = 0.3 * np.sin(2 * np.pi * 0.2 * np.arange(len(signal)) / 128)
    with pytest.warns(TdsflowWarning, match="'EDR' is masked .* no rhythm of breathing"):
        assert np.isnan(edr(signal + wander)).all()


def test_a_gap_is_masked_and_a_pause_lowers_the_rate(rng):
    beats = beat_times(rng, SECONDS)
    signal = ecg(rng, beats, np.where(abs(beats - 100) < 10, 1, breathing(beats, 15 + 0 * TIME)))
    signal[128 * 250 : 128 * 270] = np.nan
    found = edr(signal)
    assert found[90:120].min() < 5
    assert np.isnan(found[250:270]).all()
    np.testing.assert_allclose(found[np.r_[20:80, 130:240, 290:390]], 15, atol=1)


def test_it_is_linked_to_measured_breathing_and_shares_the_sensor_of_the_heart_rate(rng):
    seconds = 900
    truth = 15 + 8 * scipy.ndimage.gaussian_filter1d(rng.standard_normal(seconds), 4)
    beats = beat_times(rng, seconds)
    signals = {
        "ECG": ecg(rng, beats, breathing(beats, truth), seconds=seconds),
        "Flow": breathing(np.arange(128 * seconds) / 128, truth),
    }
    features = extract(signals, 128, {"ECG": ["ecg", "edr"], "Flow": "resp"})
    assert features["node"].values.tolist() == ["HR", "EDR", "Resp"]
    assert sensors_of(features, "node").tolist() == ["ECG", "ECG", "Flow"]
    delays = tdsflow.tds(features)["delay"].isel(link=2)  # EDR and Resp
    assert (abs(delays) <= 2).mean() > 0.8  # its troughs may lie half a breath from the flow's


@pytest.mark.parametrize("record", ["patient", "resting"])
def test_real_breathing_is_recovered(data, record):
    if record == "patient":
        signals = wfdb.rdrecord(data / "wfdb/03700181", smooth_frames=False).e_p_signal
        lead, belt = (signals[0], 500), (signals[2], 125)
    else:
        table = pd.read_csv(data / "cardiorespiratory/bio_resting_8min_100hz.csv")
        lead, belt = (table["ECG"].values, 100), (table["RSP"].values, 100)
    found = edr(*lead)
    truth = extract({"Belt": belt[0]}, belt[1], {"Belt": "resp"})["value"].values[0]
    assert np.isnan(found).mean() < 1 / 3
    assert np.nanmedian(abs(found - truth)) < 2
    assert pd.Series(found).corr(pd.Series(truth)) > 0.8


def test_heart_rate_and_breathing_from_one_ecg_are_no_link_between_systems():
    result = strength_result({"all": {}}, ["HR", "EDR", "Resp"], ["heart", *["respiration"] * 2])
    result = result.assign_coords(sensor=("source", ["ECG", "ECG", "Flow"]))
    assert scopes(result)["between systems"].tolist() == [False, True, False]
