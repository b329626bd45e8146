"""WFDB headers and signal files, against planted samples and the wfdb package."""

from datetime import datetime

import numpy as np
import pytest
import wfdb

import tdsflow
from tdsflow import InputError
from tdsflow.recordings import wfdb_record
from tdsflow.recordings.recording_reader import clock_and_duration, is_recording_file

SAMPLES = np.arange(-50, 50, dtype="<i2")


@pytest.fixture
def record(tmp_path):
    def written(header, content=None):
        (tmp_path / "r.dat").write_bytes(SAMPLES.tobytes() if content is None else content)
        (tmp_path / "r.hea").write_text(header, "utf-8")
        return tmp_path / "r.hea"

    return written


@pytest.mark.parametrize("form", [16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_formats_with_skew_offset_and_several_rates_match_wfdb(record, rng, form, monkeypatch):
    monkeypatch.setattr(wfdb_record, "FRAMES_PER_READ", 333)
    lines = [f"r.dat {form}x2+12 20(3)/uV 12 0 0 0 0 a", f"r.dat {form}:4+12 -7/mV 12 5 0 0 0 b"]
    path = record("\n".join(["r 2 100/25(7) 1000", *lines]), rng.bytes(12_012))
    theirs = wfdb.rdrecord(str(path.with_suffix("")), smooth_frames=False).e_p_signal
    ours = tdsflow.read_recording(path).channels
    assert [channel.rate for channel in ours] == [200, 100]
    for channel, expected in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(channel.read(), expected)
        np.testing.assert_array_equal(channel.read(401, 998), expected[401:998])


def test_flac(tmp_path, rng):
    stored = rng.integers(-999, 999, (500, 1))
    layout = {"fmt": ["516"], "adc_gain": [2], "baseline": [0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("f", 100, ["uV"], ["a"], d_signal=stored, **layout)
    found = tdsflow.read_recording(tmp_path / "f.hea").channel("a").read(7, 400)
    np.testing.assert_array_equal(found, stored[7:400, 0] / 2)


def test_format_8_sums_its_differences_from_the_start(record, rng):
    steps = rng.integers(-128, 128, (300_000, 2)).astype("i1")
    path = record("r 2 100\nr.dat 8 1 8 0 40 0 0 a\nr.dat 8 1 8 9\n", steps.tobytes())
    channels = tdsflow.read_recording(path).channels
    for channel, expected in zip(channels, np.add(steps.cumsum(axis=0), [40, 0]).T, strict=True):
        np.testing.assert_array_equal(channel.read(), expected)
        np.testing.assert_array_equal(channel.read(270_001, 280_000), expected[270_001:280_000])


@pytest.mark.parametrize(
    ("gain", "unit"), [("1.5E+2/uV", "uV"), ("+150/µV", "µV"), ("150(0)/l/min.", "l/min.")]
)
def test_a_gain_in_any_spelling(record, gain, unit):
    path = record(f"r 1 1e2 0\nr.dat 16 {gain} 16 0 0 0 0 EEG C3\n")
    (channel,) = tdsflow.read_recording(path).channels
    assert (channel.label, channel.unit, channel.rate) == ("EEG C3", unit, 100)
    np.testing.assert_array_equal(channel.read(), SAMPLES / 150)


def test_a_null_signal_is_an_error_only_for_those_who_use_it(record):
    recording = tdsflow.read_recording(record("r 2 100\n~ 0 1 0 0 0 0 0 ECG\nr.dat 16 1\n"))
    np.testing.assert_array_equal(recording.channels[1].read(), SAMPLES)
    with pytest.raises(InputError, match="null signal"):
        recording.channel("ECG")


@pytest.mark.parametrize(
    ("clock", "start"),
    [("23:5:1.5 4/3/2021", datetime(2021, 3, 4, 23, 5, 1, 500_000)), ("0:0:0 0/0/0000", None)],
)
def test_the_base_time_and_date_are_the_start(record, clock, start):
    path = record(f"r 1 50 100 {clock}\nr.dat 16\n")
    assert clock_and_duration(path) == (start, 2)
    assert is_recording_file(path) and not is_recording_file(path.with_suffix(".dat"))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("r/2 1 100 200\na 100\nb 100", "multi-segment"),
        ("r 1 100,5 100\nr.dat 16", "record line"),
        ("r 1 100\nr.dat 16 200,5/mV", "signal 1 is not valid"),
        ("r 1 100\nr.dat 16 200/deg C 16 7 0 0 0 T", "signal 1 is not valid"),
        ("r 2 100\nr.dat 16\nr.dat 80", "differ in format"),
        ("r 1 100\nr.dat 17", "format 17 is unknown"),
        ("r 1 100\nr.dat 310", "needs a header with"),
        ("r 1 100 100\n~ 0", "all its signals are null"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(record, header, message):
    with pytest.raises(InputError, match=message):
        tdsflow.read_recording(record(header))
