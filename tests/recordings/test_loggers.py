"""Tables as devices and archives write them, and the remedies of their errors."""

import gzip
import json

import numpy as np
import pytest
import wfdb

from tdsflow import InputError, TdsflowWarning, extract_features, load_features, read_recording
from tdsflow.recordings.companions import files_read
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import recording_of

ECG = np.random.default_rng(0).integers(-99, 99, 1000)


@pytest.fixture
def table(tmp_path):
    def written(head, row):
        path = tmp_path / "table.txt"
        path.write_text(head + "".join(row(i, value) + "\n" for i, value in enumerate(ECG)))
        return path

    return written


def assert_is_the_ecg(recording, rate=250):
    assert recording.channels[-1].rate == rate
    np.testing.assert_array_equal(recording.channels[-1].read(), ECG)


@pytest.mark.parametrize("cycle", [16, 65_536])
def test_a_sample_counter_is_not_time(table, cycle):
    head = '# {"device": {"sampling rate": 250, "column": ["nSeq", "DI", "A1"]}}\n# EndOfHeader\n'
    recording = read_recording(table(head, lambda i, value: f"{i % cycle}\t0\t{value}\t"))
    assert recording.labels == ["DI", "A1"]
    assert_is_the_ecg(recording)


def test_samples_that_a_counter_skips_are_told(table):
    path = table("# fs = 250\nnSeq,ECG\n", lambda i, value: f"{(i + 3 * (i > 500)) % 256},{value}")
    with pytest.warns(TdsflowWarning, match="skips 3 samples"):
        read_recording(path)


@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("'Elapsed time','ECG'\n'hh:mm:ss.mmm','l'\n", lambda i: f"'0:{i / 250:06.3f}'"),
        ("'Time and date','ECG'\n", lambda i: f"'[22:30:{i / 250:06.3f} 10/06/2024]'"),
        ("'sample interval','ECG'\n'0.004 sec','mV'\n", str),
        ("Time,ECG\nms,mV\n", lambda i: 4 * i),
        ("'row','Elapsed time','ECG'\n'','seconds','l'\n", lambda i: f"{i},{i / 250}"),
        ("Subject,7\nseconds,ECG\n", lambda i: i / 250),
        ("time [us],ECG\n", lambda i: 4000 * i),
    ],
)
def test_the_header_tells_how_time_is_written(table, head, time):
    recording = read_recording(table(head, lambda i, value: f"{time(i)},{value}"))
    assert recording.labels == ["ECG"]
    assert_is_the_ecg(recording)


@pytest.mark.parametrize("montage", [None, {"ECG": "ecg"}])
@pytest.mark.parametrize("step", [1, 4])
def test_milliseconds_are_suggested_and_can_be_stated(table, step, montage):
    path = table("Time,Resp,ECG\n", lambda i, value: f"{step * i},{value},{value}")
    with pytest.raises(InputError, match="--time-unit ms"):
        extract_features(path, montage)
    with pytest.raises(InputError, match="--time-unit ms"):
        read_recording(path, rate=1000 / step)
    source = Source(recording=str(path), time_unit="ms")
    assert_is_the_ecg(recording_of(str(path), source), 1000 / step)
    assert load_features(path, time_unit="ms").attrs["rate"] == 1000 / step
    assert_is_the_ecg(read_recording(table("t,x\n", "{},{}".format), time_unit="samples", rate=250))


def test_a_calendar_time_shows_its_unit(table):
    path = table("timestamp,ECG\n", lambda i, value: f"{1_718_000_000_000 + 4 * i},{value}")
    with pytest.warns(TdsflowWarning, match="read as ms"):
        assert_is_the_ecg(read_recording(path))


@pytest.mark.parametrize("within", [0, 0.0001])
def test_times_of_packets_are_ignored_once_the_rate_is_given(table, within):
    path = table("time,ECG\n", lambda i, v: f"{i // 73 * 73 / 130 + i % 73 * within:.4f},{v}")
    if not within:
        with pytest.raises(InputError, match="give the rate"):
            read_recording(path)
    with pytest.warns(TdsflowWarning, match="ignored for 130 Hz$"):
        assert_is_the_ecg(read_recording(path, rate=130), 130)
    with pytest.warns(TdsflowWarning, match="the rate is wrong or samples were lost"):
        read_recording(path, rate=250)


def test_nan_mends_a_bad_time(table):
    path = table("time,ECG\n", lambda i, value: f"{'oops' if i == 50 else i / 250},{value}")
    with pytest.raises(InputError, match="write NaN"):
        read_recording(path)
    path.write_text(path.read_text().replace("oops", "NaN"))
    with pytest.warns(TdsflowWarning, match="rows"):
        values = read_recording(path).channels[0].read()
    np.testing.assert_array_equal(values, np.where(np.arange(1000) == 50, np.nan, ECG))


def test_nan_mends_a_bad_beat_and_gives_no_false_interval(table):
    path = table("", lambda i, _: "oops" if i == 50 else f"{0.8 * i:.1f}")
    with pytest.raises(InputError, match="write NaN"):
        extract_features(None, beats=path)
    path.write_text(path.read_text().replace("oops", "NaN"))
    features = extract_features(None, beats=path)
    assert list(np.flatnonzero(features["beat_interval"].isnull())) == [0, 50]
    np.testing.assert_allclose(features["value"].dropna("time"), 75)


def test_a_heading_mends_beats_in_milliseconds(table):
    with pytest.raises(InputError, match=r"'time \(ms\)'"):
        extract_features(None, beats=table("", lambda i, _: str(800 * i)))
    features = extract_features(None, beats=table("time (ms)\n", lambda i, _: str(800 * i)))
    np.testing.assert_allclose(features["value"], 75)


def test_only_the_beats_among_wfdb_annotations_count(tmp_path):
    samples = np.arange(1, 401) * 100
    wfdb.wrann("r", "qrs", samples, list("N+V~") * 100, fs=250, write_dir=str(tmp_path))
    features = extract_features(None, beats=tmp_path / "r.qrs")
    np.testing.assert_allclose(features["value"], 75)


def test_bids_physio_inherits_its_description_and_starts_at_its_start_time(tmp_path):
    path = tmp_path / "sub-01/ses-1/func/sub-01_ses-1_task-rest_physio.tsv.gz"
    path.parent.mkdir(parents=True)
    path.write_bytes(gzip.compress("".join(f"n/a\t{value}\n" for value in ECG).encode()))
    with pytest.raises(InputError, match=r"into sub-01_ses-1_task-rest_physio\.json"):
        read_recording(path)
    shared = {"SamplingFrequency": 250, "StartTime": 0, "Columns": ["respiratory", "cardiac"]}
    sidecars = {
        tmp_path / "task-rest_physio.json": shared | {"cardiac": {"Description": "ECG"}},
        path.with_name("sub-01_ses-1_task-rest_physio.json"): {"StartTime": -12},
    }
    for file, fields in sidecars.items():
        file.write_text(json.dumps(fields))
    (tmp_path / "task-other_physio.json").write_text('{"SamplingFrequency": 1}')
    recording = read_recording(path)
    assert_is_the_ecg(recording)
    assert (recording.labels, recording.origin) == (["respiratory", "cardiac"], -12)
    assert recording.channel("cardiac").declared_kind == "ecg"
    assert set(files_read(path)) == {path, *sidecars}
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read_recording(path)
