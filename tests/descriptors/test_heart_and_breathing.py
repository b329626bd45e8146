"""Heart and breathing together, against planted truth and NeuroKit2."""

import warnings

import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow.core.files import read_csv
from tdsflow.coupling.estimators.temporal_orders import RATE, best_shifts
from tdsflow.descriptors import cardiorespiratory
from tdsflow.descriptors.arrhythmia import peak_to_trough
from tdsflow.descriptors.breathing_channel import (
    Breathing,
    breathing_node,
    paired_stretches,
    read_breathing,
)
from tdsflow.descriptors.cardio_options import HeartAndBreathing
from tdsflow.descriptors.descriptor_table import BEATS, describe_night, resting_on
from tdsflow.descriptors.normal_intervals import Beats
from tdsflow.descriptors.stretches import DescriptorOptions
from tdsflow.descriptors.synchronisation import Screen
from tdsflow.errors import InputError, TdsflowWarning, already_warned
from tdsflow.parameters import Parameters
from tdsflow.study.source import Source
from tdsflow.study.steps.network import describe_nodes
from tdsflow.study.steps.night import find_features
from tdsflow.study.steps.night.night_folder import Choices, Night

OPTIONS = HeartAndBreathing()
MEASURES = list(cardiorespiratory.ENTRIES)
TIMES = np.arange(1200 * RATE) / RATE


def wandering(rng, frequency, spread):
    """A phase in cycles, whose frequency wanders by that share over some 20 s."""
    knots = np.arange(0, TIMES[-1] + 20, 20)
    rate = frequency * (1 + spread * np.interp(TIMES, knots, rng.standard_normal(len(knots))))
    return np.cumsum(rate) / RATE


def beats_of(phase):
    return np.interp(np.arange(np.ceil(phase[0]), phase[-1]), phase, TIMES)


def paired(beats, breathing):
    intervals = 1000 * np.diff(beats, prepend=np.nan)
    signal = Breathing("Resp", TIMES, breathing)
    return paired_stretches(Beats(beats, intervals, intervals), signal, [(0, 1200)], OPTIONS.band)


def measured(name, beats, breathing, **options):
    entry = cardiorespiratory.ENTRIES[name]
    found = entry.compute(paired(beats, breathing), HeartAndBreathing(**options))
    return {key: estimate.value for key, estimate in found.items()}


def wave(phase):
    return np.cos(2 * np.pi * phase)


@pytest.mark.parametrize(("n", "m"), [(3, 1), (5, 1), (7, 2), (11, 3)])
def test_planted_locking_is_found_at_its_ratio_and_time(rng, n, m):
    breath = wandering(rng, 0.25, 0.1)
    slipping = 0.1 * np.maximum(TIMES - 600, 0) + 2 * np.sin(np.maximum(TIMES - 600, 0) / 8)
    beats = beats_of(breath * n / m + slipping)
    screen = Screen(paired(beats + rng.normal(0, 0.02, len(beats)), wave(breath)), OPTIONS)
    (episode,) = screen.episodes(screen.phases())
    assert (episode.n, episode.m) == (n, m)
    assert (episode.start, episode.end) == pytest.approx((19, 590), abs=6)
    assert screen.percent([episode, episode]) == pytest.approx(49, abs=1)


def test_locking_stands_far_above_its_surrogates(rng):
    breath = wandering(rng, 0.25, 0.08)
    found = measured("phase_synchronisation", beats_of(4 * breath), wave(breath))
    assert found["sync_percent"] == pytest.approx(100)
    assert found["sync_surrogate_percent"] < 10


@pytest.mark.parametrize(("jitter", "percent"), [(0.7, 100), (1.6, 0)])
def test_lines_are_level_below_a_fifth_of_their_spacing(jitter, percent):
    """Four lines of 8 points that alternate about their mean; the SD is 1.07 times the offset."""
    beats = np.arange(0.5, 1200)
    screen = Screen(paired(beats, wave(TIMES / 4)), HeartAndBreathing(most_breaths=1))
    turns = np.rint(screen.beats - 0.5) // 4 % 2 * 2 - 1
    phases = screen.beats / 4 + jitter * turns / (4 * 5)
    assert screen.percent(screen.episodes(phases)) == pytest.approx(percent)


@pytest.mark.parametrize("arrhythmia", [0, 0.06])
def test_steady_rhythms_without_locking_do_not_beat_their_surrogates(rng, arrhythmia):
    found = []
    for _ in range(12):
        breath = wandering(rng, 0.25, 0.015)
        heart = wandering(rng, 1, 0.015) + arrhythmia * np.cumsum(wave(breath)) / RATE
        found.append(measured("phase_synchronisation", beats_of(heart), wave(breath), surrogates=4))
    table = pd.DataFrame(found)
    assert table["sync_percent"].mean() > 30  # by chance alone
    assert abs(table["sync_excess"].mean()) < 3 * table["sync_excess"].sem() < 8


@pytest.mark.parametrize("sensor", [0, 0.25, 0.5], ids=["volume", "flow", "turned over"])
def test_planted_sinus_arrhythmia_is_found_with_any_sensor(rng, sensor):
    breath = wandering(rng, 0.2, 0.05)
    beats = [0.0]
    while beats[-1] < 1198:
        beats.append(beats[-1] + 0.8 - 0.04 * wave(np.interp(beats[-1] + 0.4, TIMES, breath)))
    found = measured("rsa", np.array(beats), 5 + 3 * wave(breath + sensor))
    assert found["rsa_amplitude"] == pytest.approx(80, abs=1)
    assert 80 * np.cos(np.pi * 0.8 / 5) < found["rsa_peak_to_trough"] < 80  # beats miss the crests


def test_the_fitted_arrhythmia_is_not_raised_by_noise_and_needs_enough_phases(rng):
    beats = np.cumsum(rng.normal(0.9, 0.03, 1300))
    assert measured("rsa", beats, wave(wandering(rng, 0.25, 0.05)))["rsa_amplitude"] < 8
    assert list(measured("rsa", np.arange(1200.0), wave(TIMES / 2))) == ["rsa"]


def test_peak_to_trough_is_neurokits_on_the_same_breaths(rng):
    from neurokit2.hrv.hrv_rsa import _hrv_rsa_p2t

    beats = np.cumsum(rng.integers(700, 1100, 400))
    turns = np.cumsum(rng.integers(900, 3000, 161))
    theirs = _hrv_rsa_p2t(turns[::2], beats, 1000, rsp_peaks=turns[1::2])
    ours = peak_to_trough(beats / 1000, turns / 1000)
    assert np.nanmean(ours) == pytest.approx(theirs["RSA_P2T_Mean"])
    assert np.isnan(ours).sum() == theirs["RSA_P2T_NoRSA"] > 0


@pytest.mark.parametrize("lead", [-0.4, 0.6])
def test_a_planted_lead_is_the_causal_vector(rng, lead):
    breath = wandering(rng, 0.15, 0.05)
    beats = [0.0]
    while beats[-1] < 1198:
        closing = beats[-1] + 0.8
        for _ in range(3):  # an interval stands at the beat that closes it
            closing = beats[-1] + 0.8 + 0.04 * wave(np.interp(closing + lead, TIMES, breath))
        beats.append(closing)
    found = measured("temporal_orders", np.array(beats), wave(breath))
    assert found["causal_vector_mean"] == pytest.approx(1000 * lead, abs=10)
    assert found["causal_vector_sd"] < 20
    assert (found["causal_vector_ratio"], found["causal_vector_at_limit"]) == (100, 0)
    assert found["causal_vector_stable"] == pytest.approx(1176, abs=4)


def test_a_fixed_rhythm_has_no_causal_vector():
    assert list(measured("temporal_orders", np.arange(0, 1200, 0.8), wave(TIMES / 4))) == [
        "temporal_orders"
    ]


@pytest.mark.parametrize("kernel", ["linear", "manhattan", "fourier"])
def test_the_nights_shifts_are_those_of_the_whole_map(rng, kernel):
    x, y = 1e4 + rng.standard_normal((2, 3200)).cumsum(axis=1)
    x[700], y[1500:1800] = np.nan, 3
    with already_warned():
        orders = tdsflow.temporal_orders({"x": x, "y": y}, rate=RATE, kernel=kernel, step=1)
    lags, fits = best_shifts(x, y, np.arange(-50, 51), 250, RATE, kernel)
    vector = np.where(np.isnan(fits), np.nan, lags / RATE)
    np.testing.assert_array_equal(vector, orders["causal_vector"])
    whole = orders["fit"].values
    np.testing.assert_allclose(fits, whole.max(1) if kernel == "linear" else whole.min(1), 1e-6)


@pytest.fixture
def night(rng):
    """The belt is locked to the beats, and the flow is not. The first channel is dead."""
    breath = wandering(rng, 0.25, 0.05)
    other = wave(wandering(rng, 0.3, 0.2))
    signals = {"dead": 0 * TIMES, "belt": wave(breath) + other, "flow": other}
    montage = {"dead": "resp", "belt": {"kind": "resp", "reference": "flow"}, "flow": "resp"}
    return signals, montage, beats_of(4 * breath + 0.02 * wave(breath))


def extracted(signals, montage, beats):
    recording = tdsflow.read_recording(signals, rate=RATE)
    with already_warned():
        return recording, tdsflow.extract_features(recording, montage, beats=beats)


def described(night, hypnogram=None, **parameters):
    recording, found = extracted(*night)
    breathing = read_breathing(recording, found, "Resp belt")
    options = DescriptorOptions(measures=MEASURES)
    with already_warned():
        return describe_night(found, hypnogram, breathing, Parameters(**parameters), options, 1)


def test_the_breathing_is_the_first_with_data_unless_one_is_named(night):
    _, found = extracted(*night)
    assert breathing_node(found, []) == "Resp belt"
    assert breathing_node(found, ["thorax", "dead", "flow", "belt"]) == "Resp flow"
    assert breathing_node(found, ["Resp flow"]) == "Resp flow"
    with pytest.warns(TdsflowWarning, match="none of .'thorax'. is a breathing"):
        assert breathing_node(found, ["thorax"]) is None
    assert breathing_node(extracted(*night[:2], None)[1], ["thorax"]) is None
    assert breathing_node(extracted(night[0], {"flow": "raw"}, night[2])[1], ["thorax"]) is None


def test_no_stretch_crosses_a_stage_a_mask_an_event_or_an_abnormal_beat(night, tmp_path):
    signals, montage, beats = night
    signals["belt"][200 * RATE : 240 * RATE] = 0
    (tmp_path / "stages.txt").write_text("W\n" * 20 + "R\n" * 20)
    (tmp_path / "events.csv").write_text("onset,duration,event\n800,20,obstructive apnea\n")
    hypnogram = tdsflow.read_hypnogram(tmp_path / "stages.txt", events=tmp_path / "events.csv")
    missed = np.delete(beats, np.searchsorted(beats, 1000))
    table, stretches = described((signals, montage, missed), hypnogram, leave_out_events=["apnoea"])
    for stage, pieces in {
        "wake": [(0, 200), (240, 600)],
        "rem": [(600, 800), (820, 1001), (1000, 1200)],
    }.items():
        for stretch, (start, end) in zip(stretches[stage], pieces, strict=True):
            assert start < stretch.beats[0] < start + 30 < end - 30 < stretch.beats[-1] < end
    synchronised = table[table["descriptor"] == "sync_percent"]
    assert synchronised["value"].tolist() == pytest.approx([100, 100])  # so the reference is off
    assert synchronised["share"].between(0.6, 0.85).all()
    assert set(table["node"]) == {"heart and Resp belt"}


def test_a_pair_is_excluded_with_either_of_its_nodes(night):
    _, found = extracted(*night)
    assert resting_on(found, {"HR"}, "HR") >= {"HR", BEATS, "heart and Resp belt"}
    assert resting_on(found, {"Resp flow"}, "HR") == {"Resp flow", "heart and Resp flow"}


def test_features_alone_say_what_they_lack(night):
    with pytest.raises(InputError, match="'rsa' needs the raw breathing"):
        tdsflow.node_descriptors(extracted(*night)[1], measures=["rsa"])


@pytest.mark.parametrize("given", [{"band": (1, 0.1)}, {"band": (1, 13)}, {"shifts": (2, 2)}])
def test_ranges_must_rise(given):
    with pytest.raises(InputError, match=next(iter(given))):
        HeartAndBreathing.parse(given, "config")


def stage_run(folder, montage, **source):
    night = Night(folder, Choices(source=Source(**source), montage=montage, formats=["png"]), 1)
    with already_warned():
        find_features.run(night)
        describe_nodes.run(night, DescriptorOptions(measures=["hrv_time", *MEASURES]))
    return read_csv(folder / "descriptors.csv").set_index("descriptor")["value"]


def test_a_row_without_breathing_is_passed_over(tmp_path):
    np.savetxt(tmp_path / "beats.txt", np.arange(300) * 0.9)
    found = stage_run(tmp_path, None, beats=str(tmp_path / "beats.txt"))
    assert "mean_nn" in found
    assert "rsa_amplitude" not in found
    assert list((tmp_path / "descriptors").iterdir()) == []


def test_real_sinus_arrhythmia_is_near_neurokits(data, tmp_path):
    import neurokit2

    path = data / "cardiorespiratory" / "bio_resting_8min_100hz.csv"
    ours = stage_run(tmp_path, {"ECG": "ecg", "RSP": "resp"}, recording=str(path), rate=100)
    signals = pd.read_csv(path)
    with warnings.catch_warnings(action="ignore"):
        peaks, info = neurokit2.ecg_peaks(neurokit2.ecg_clean(signals["ECG"], 100), 100)
        peaks["ECG_Rate"] = neurokit2.signal_rate(info, 100, len(signals))
        theirs = neurokit2.hrv_rsa(peaks, neurokit2.rsp_process(signals["RSP"], 100)[0], info, 100)
    assert ours["rsa_peak_to_trough"] == pytest.approx(theirs["RSA_P2T_Mean"], rel=0.1)
    assert (tmp_path / "descriptors" / "synchrogram.png").is_file()
