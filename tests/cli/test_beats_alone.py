"""Beat times with no signal file, and beats that outlast their signal."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore:.*descriptors:tdsflow.TdsflowWarning")
# Five minutes of intervals around 1 s, and five around 0.8 s.
INTERVALS = np.repeat([1.0, 0.8], [300, 375]) + 0.02 * np.sin(np.arange(675) * np.pi / 2.5)
BEATS = np.cumsum(INTERVALS).round(4)


def mean_intervals(table):
    return table[table["descriptor"] == "mean_nn"].set_index("stage")["value"].to_dict()


def test_hrv_by_stage_from_python():
    features = tdsflow.extract_features(None, beats=BEATS)
    assert features["node"].values.tolist() == ["HR"]
    hypnogram = tdsflow.read_hypnogram(["N3"] * 10 + ["R"] * 10)
    table = tdsflow.node_descriptors(features, hypnogram, measures=["hrv_time"])
    assert mean_intervals(table) == pytest.approx({"deep": 1000, "rem": 800}, abs=1)


@pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
def test_the_command_writes_descriptors_and_says_so(write, tmp_path):
    beats = write("\n".join(map(str, BEATS)), "beats.txt")
    stages = write("N3\n" * 10 + "R\n" * 10, "stages.txt")
    out = tmp_path / "out"
    arguments = ["run", "--beats", beats, "--hypnogram", stages, "--out", out]
    assert "no links" in CliRunner().invoke(main, list(map(str, arguments))).output
    assert {path.name for path in out.glob("[!.]*")} == {"features.nc", "descriptors.csv"}
    found = mean_intervals(pd.read_csv(out / "descriptors.csv"))
    assert found == pytest.approx({"deep": 1000, "rem": 800}, abs=1)


def test_nothing_at_all_or_a_montage_is_refused():
    with pytest.raises(InputError, match="Give a recording, or beat times"):
        tdsflow.extract_features(None)
    with pytest.raises(InputError, match="no channels for a montage"):
        tdsflow.extract_features(None, {"ECG": "ecg"}, beats=BEATS)


def test_beats_after_the_signal_enter_no_result(rng):
    signal = tdsflow.read_recording({"EMG": rng.standard_normal(29_000)}, rate=100)
    with pytest.warns(TdsflowWarning, match="later ones enter no result"):
        features = tdsflow.extract_features(signal, beats=BEATS)
    table = tdsflow.node_descriptors(features, measures=["hrv_time"])
    assert mean_intervals(table) == pytest.approx({"all": 1000}, abs=1)
