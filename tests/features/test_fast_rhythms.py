import numpy as np
import pytest

from tdsflow import TdsflowWarning, extract_features, read_recording
from tdsflow.features.rates import plausible_beats

RATE = 1000
TIME = np.arange(60 * RATE) / RATE


def signal(kind, per_minute):
    """Simulated, with a rate that swings by 3 % about `per_minute`."""
    cycles = np.cumsum(per_minute / 60 * (1 + 0.03 * np.sin(TIME))) / RATE
    phase = cycles % 1
    shapes = {
        "ecg": np.exp(-(((phase - 0.3) / 0.02) ** 2))
        + 0.2 * np.exp(-(((phase - 0.6) / 0.07) ** 2)),
        "ppg": np.exp(-(((phase - 0.4) / 0.2) ** 2)),
        "resp": np.sin(2 * np.pi * phase),
    }
    noise = np.random.default_rng(0).normal(0, 0.01, len(TIME))
    return read_recording({"x": shapes[kind] + noise}, rate=RATE)


@pytest.mark.parametrize(
    ("kind", "per_minute", "name", "limit"),
    [
        ("ecg", 340, "max_heart_rate", 400),
        ("ecg", 340, "max_heart_rate", 1000),
        ("ecg", 650, "max_heart_rate", 900),
        ("ppg", 340, "max_heart_rate", 550),
        ("resp", 200, "max_breathing_rate", 300),
    ],
)
def test_the_warning_names_the_limit_and_raising_it_gives_the_rate(kind, per_minute, name, limit):
    recording = signal(kind, per_minute)
    with pytest.warns(TdsflowWarning, match=f"above the limit .* {name}=") as caught:
        assert extract_features(recording, {"x": kind})["value"].isnull().all()
    assert len(caught) == 1
    values = extract_features(recording, {"x": kind}, **{name: limit})["value"][0, 3:-3]
    np.testing.assert_allclose(values, per_minute * (1 + 0.03 * np.sin(values["time"])), rtol=0.04)


def test_given_beats_and_their_variability_follow_the_limit():
    beats = np.arange(1, 2000) * 60 / 340
    with pytest.warns(TdsflowWarning, match="about 340 a minute, above the limit of 250"):
        extract_features(None, beats=beats)
    features = extract_features(None, beats=beats, max_heart_rate=600)
    np.testing.assert_allclose(features["value"], 340)
    np.testing.assert_allclose(plausible_beats(features)[1][1:], 60 / 340)
