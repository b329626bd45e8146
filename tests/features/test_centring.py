"""No kind of node has a delay of its own, and features of the two placements are kept apart."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from planted_waves import P, R, S, T, extract, waves

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.features.centring import placement_of
from tdsflow.features.kinds import KINDS
from tdsflow.parameters import Parameters
from tdsflow.records.facts import with_signals
from tdsflow.records.record import Record
from tdsflow.study.config.settings import Config
from tdsflow.study.currency.staleness import _in_settings
from tdsflow.study.recomputation.parameter_changes import Changes
from tdsflow.study.usable import check_usable

RATE, SECONDS = 128, 420
TIME = np.arange(RATE * SECONDS) / RATE
BEATS = np.cumsum(np.tile([0.9, 1.1, 1.4], 120))


def drive(at):
    return np.sin(2 * np.pi * at / 37) + 0.7 * np.sin(2 * np.pi * at / 23 + 1)


def cycles(per_minute, swing):
    return np.cumsum(per_minute * (1 + swing * drive(TIME))) / (60 * RATE)


def lags(features):
    """By how many seconds each node follows the drive, from the peak of their correlation."""
    inner = features.sel(time=slice(40, SECONDS - 40))
    tried = np.arange(-8, 8, 0.01)
    shifted = drive(inner["time"].values - tried[:, None])
    shifted = (shifted - shifted.mean(axis=1, keepdims=True)) / shifted.std(axis=1, keepdims=True)
    fit = np.abs(shifted @ inner["value"].values.T)
    assert (fit.max(axis=0) > 0.8 * inner.sizes["time"] * inner["value"].std("time").values).all()
    return dict(zip(features["node"].values.tolist(), tried[fit.argmax(axis=0)], strict=True))


def test_a_simultaneous_change_has_no_delay_between_any_two_kinds_of_node(rng):
    phase = cycles(48, 0.05)
    beats = np.interp(np.arange(1, int(phase[-1])), phase, TIME)
    breath = -np.cos(2 * np.pi * cycles(9, 0.1))
    heights = 1 + 0.08 * np.interp(beats, TIME, breath)
    level = 1 + 0.2 * drive(TIME)
    signals = {
        "ECG": waves(beats, RATE, SECONDS, P, (0, heights, R[2]), S, T),
        "Lead": waves(beats, RATE, SECONDS, P, (0, 1 + 0.1 * drive(beats), R[2]), S, T),
        "Pleth": waves(beats, RATE, SECONDS, (0, 1 + 0.1 * drive(beats), 0.1)),
        "Toe": waves(beats + 0.4 + 0.04 * drive(beats), RATE, SECONDS, (0, 1, 0.08)),
        "Flow": breath,
        "C3": level * np.sin(2 * np.pi * 10 * TIME),
        "Chin": level * np.sin(2 * np.pi * 31 * TIME),
        "Level": level,
        "Sum": np.cumsum(drive(TIME)) / RATE,
    }
    montage = {
        "ECG": ["ecg", "edr"],
        "Lead": "ecg_shape",
        "Pleth": ["ppg", "ppg_shape"],
        "Toe": [{"kind": "ptt", "ecg": "ECG"}, {"kind": "ptt_foot", "ecg": "ECG"}],
        "Flow": "resp",
        "C3": [{"kind": "eeg", "bands": {"alpha": [8, 11.5]}}, "eog"],
        "Chin": ["emg", "amplitude", {"kind": "envelope", "band": [25, 40]}],
        "Level": "raw",
        "Sum": "trend",
    }
    noisy = {name: own + 0.002 * rng.standard_normal(len(own)) for name, own in signals.items()}
    features = extract(noisy, RATE, montage, beats=beats)
    assert all(f"kind: {kind}" in features.attrs["montage"] for kind in KINDS)
    found = lags(features)
    assert len(found) == len(KINDS) + 1
    assert max(found.values()) - min(found.values()) < 0.3, found


@pytest.mark.parametrize("rate", [0.25, 1, 2, 3.7, 10])
def test_a_resampled_channel_is_off_by_half_a_sample_at_most(rate):
    signal = {"Level": drive(np.arange(round(SECONDS * rate)) / rate)}
    (lag,) = lags(extract(signal, rate, {"Level": "raw"})).values()
    assert abs(lag) < min(0.3, 0.5 / rate + 0.02)


@pytest.mark.parametrize(
    ("window", "step", "early"), [(1, 1, 0.5), (5, 1, 0.5), (2, 2, 1), (4, 1, 0)]
)
def test_a_window_is_centred_whatever_its_length_and_step(window, step, early):
    signal = {"Chin": (1 + 0.1 * drive(TIME)) * np.sin(2 * np.pi * 31 * TIME)}
    for centred, right in ((True, 0), (False, -early)):
        options = {"feature_window": window, "feature_step": step, "centre_features": centred}
        features = extract(signal, RATE, {"Chin": "emg"}, **options)
        assert lags(features)["Chin"] == pytest.approx(right, abs=0.05)
        assert (placement_of(features) is None) == (early == 0)


@pytest.mark.parametrize(
    "options",
    [{"centre_features": False}, {"rate_method": "listing1"}]
    + [{"preset": name} for name in ("tdspy", "krefting", "bashan")],
)
def test_the_other_presets_and_one_parameter_keep_a_rate_at_the_closing_beat(options):
    features = tdsflow.extract_features(None, beats=BEATS, **options)
    right = np.interp(features["time"], BEATS[1:], 60 / np.diff(BEATS))
    np.testing.assert_array_equal(features["value"][0], right)
    assert placement_of(features) == "uncentred"


def test_the_mask_of_an_implausible_interval_lies_evenly_around_it():
    beats = np.append(np.arange(101.0), np.arange(110.0, 300))
    rate = tdsflow.extract_features(None, beats=beats)["value"].values[0]
    assert np.flatnonzero(np.isnan(rate)).tolist() == list(range(100, 111))


@pytest.fixture
def today(rng):
    return extract({"EMG": rng.standard_normal(40_000)}, 100, {"EMG": "emg"}, beats=BEATS)


@pytest.fixture
def older(today):
    """As releases up to 0.2.0 stored their parameters."""
    used = json.loads(today.attrs["parameters"])
    del used["centre_features"]
    return today.assign_attrs(parameters=json.dumps(used))


def record_of(name, features):
    record = with_signals(Record(id=name), features)
    return replace(record, parameters=json.loads(features.attrs["parameters"]), fingerprints=())


def test_features_of_an_older_release_are_known_to_be_uncentred(older):
    with pytest.warns(TdsflowWarning, match="not centred in time"):
        tdsflow.tds(older)
    assert tdsflow.tds(older, preset="bashan").attrs["warnings"] == "[]"


def test_a_cohort_does_not_pool_the_two_placements_silently(today, older):
    check_usable([record_of("a", older), record_of("b", older)], "study")
    with pytest.raises(InputError, match=r"those of b are not.*centre_features: false"):
        check_usable([record_of("a", today), record_of("b", older)], "study")
    finished = tdsflow.load_features(today["value"].to_pandas().T.reset_index(drop=True))
    with pytest.warns(TdsflowWarning, match="such as c, have finished features of the heart"):
        check_usable([record_of("a", today), record_of("c", finished)], "study")


def test_a_recomputation_keeps_the_stored_placement_and_says_so(today, older):
    old = record_of("a", older)
    assert not Changes({"prewhiten": True}).applied(old).centre_features
    with pytest.raises(InputError, match="centre_features would change the features"):
        Changes({"centre_features": True}).applied(old)
    bashan = Changes().with_preset("bashan", ())
    with pytest.warns(TdsflowWarning, match="keep centre_features=True"):
        assert bashan.applied(record_of("b", today)).centre_features
    accepted = bashan.with_options({"centre_features": True}).applied(record_of("b", today))
    assert accepted.correlation == "circular"


@pytest.mark.parametrize("centred", [True, False])
def test_older_results_are_out_of_date_unless_their_placement_is_asked_for(older, centred):
    parameters = Parameters(centre_features=centred)
    member = SimpleNamespace(parameters=parameters, sample=SimpleNamespace(features=False))
    config = Config.parse({"significance": {"surrogates": 0}}, "config")
    changes = list(_in_settings(member, config, record_of("a", older)))
    assert ["centre_features" in text for text in changes] == [True] * centred
