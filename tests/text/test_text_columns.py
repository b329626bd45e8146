"""Tables with text, dates and times of day beside their numbers."""

import io
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.recordings.beat_files import read_beats

pytestmark = pytest.mark.filterwarnings("ignore::tdsflow.TdsflowWarning")
SECONDS = [*range(20), *range(25, 40)]
CLOCKS = [
    ("Date,Time", "%Y-%m-%d,%H:%M:%S"),
    ("Date,Time", "%d.%m.%Y,%H:%M:%S"),
    ("Date,Time", "%m/%d/%y,%I:%M:%S %p"),
    ("Date,Time,Half", "%d-%b-%Y,%I:%M:%S,%p"),
    ("Time", "%I:%M:%S %p"),
    ("When", "%d/%m/%Y %H:%M:%S"),
    ("When", "%m/%d/%Y %I:%M:%S %p"),
    ("When", "%Y-%m-%dT%H:%M:%S"),
]


@pytest.mark.parametrize("hour", [0, 12, 13])
@pytest.mark.parametrize(("names", "form"), CLOCKS)
def test_clocks_across_midnight_noon_and_a_gap(write, names, form, hour):
    start = datetime(2003, 2, 2, hour) - timedelta(seconds=10)
    rows = [f"{start + timedelta(seconds=s):{form}},{s % 7}.5" for s in SECONDS]
    text = "\n".join([f"{names},Pulse", *rows])
    sources = [write(text), pd.read_csv(io.StringIO(text))]
    if " " not in form:
        sources.append(write(text.replace(",", " "), "spaces.txt"))
    for source in sources:
        features = tdsflow.load_features(source)
        assert features["node"].values.tolist() == ["Pulse"]
        np.testing.assert_array_equal(features["time"], np.arange(40))
        expected = [s % 7 + 0.5 if s in SECONDS else np.nan for s in range(40)]
        np.testing.assert_array_equal(features["value"][0], expected)
        assert "2003" not in str(features.attrs)


def test_the_date_shows_a_gap_of_a_day(write):
    rows = [f"{day}/01/2003,10:{m:02}:00,{m % 3}" for day in (30, 31) for m in range(30)]
    assert tdsflow.read_recording(write("\n".join(["Date,Time,a", *rows]))).duration == 88_200


@pytest.mark.parametrize("seed", range(40))
def test_any_share_of_text_loses_no_row(write, seed):
    rng = np.random.default_rng(seed)
    numbers = {f"n{i}": rng.normal(60, 9, 30).round(1) for i in range(rng.integers(1, 3))}
    words = ["Supine", "None", "(lost)", "N2", "", ""]
    texts = {f"w{i}": [*rng.choice(words, 29), "Prone"] for i in range(rng.integers(1, 6))}
    frame = pd.DataFrame(numbers | texts).sample(frac=1, axis=1, random_state=seed)
    for source in (write("Oximetry\n" + frame.to_csv(index=False)), frame):
        recording = tdsflow.read_recording(source, rate=1)
        assert {c.label: c.read().tolist() for c in recording.channels} == {
            name: values.tolist() for name, values in numbers.items()
        }
        assert sorted(text.split("'")[1] for text in recording.repairs) == list(texts)


def test_dates_as_numbers_and_a_row_of_units(write):
    rows = [f"37622,23:58:0{s},{60 + s % 2}" for s in range(6)]
    recording = tdsflow.read_recording(write("\n".join(["Date,Time,Pulse", "-,-,bpm", *rows])))
    assert (recording.labels, recording.duration) == (["Pulse"], 6)


def test_a_remark_may_come_late(write):
    path = write("a,note,b\n" + "1,,2\n" * 2500 + "1,woke up,2\n")
    with pytest.warns(TdsflowWarning, match="'note' holds text"):
        assert tdsflow.read_recording(path, rate=1).labels == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n6x,up,N2\n61,up,N2\n62,up,W\n63,up,W\n", "line 2 has '6x'"),
        ("Date,Time,a\n1/1/03,1:00:00,6x\n1/1/03,1:00:01,6\n1/1/03,1:00:02,7\n", "line 2 has '6x'"),
        ("Time,a,b\n23:58,1,2\n23:59,2,3\n00:00,1,4\n", "neither seconds nor times"),
    ],
)
def test_a_typo_or_an_unread_time_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        tdsflow.load_features(write(text))


def test_beats_with_labels_or_times_of_day(write):
    with pytest.warns(TdsflowWarning, match="every row counts as a beat"):
        assert read_beats(write("time,type\n0.5,N\n1.4,N\n2.5,V\n3.3,N\n"))[0] == 0.5
    with pytest.raises(InputError, match="times of day"):
        read_beats(write("".join(f"23:00:0{s}.5\n" for s in range(6))))
