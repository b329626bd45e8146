"""EDF, BDF, WFDB and objects in memory."""

import contextlib

import edfio
import mne
import numpy as np
import pyedflib
import pytest
import wfdb
from helpers import QUIET, edf_bytes
from hypothesis import given, settings
from hypothesis import strategies as st

import tdsflow
from tdsflow import InputError, TdsflowWarning

RAMP = np.arange(40).reshape(10, 4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [
        "edf/short_psg.edf",
        "edf/short_psg.bdf",
        "edf/test.bdf",
        "edf/test_subsecond.edf",
        "edf/test_uneven_samp.edf",
        "edf/duplicate_channel_labels.edf",
        "sleep-eeg/nap.edf",
    ],
)
def test_real_files_read_as_edfio_reads_them(data, name):
    theirs = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(data / name).signals
    for ours, signal in zip(tdsflow.read_recording(data / name).channels, theirs, strict=True):
        assert ours.rate == pytest.approx(signal.sampling_frequency)
        np.testing.assert_allclose(ours.read(), signal.data, atol=1e-8)
        np.testing.assert_allclose(ours.read(77, 201), signal.data[77:201], atol=1e-8)


def test_the_simulated_file_conforms_and_says_that_it_is_simulated(night):
    ours = tdsflow.read_recording(night[0])
    with pyedflib.EdfReader(str(night[0])) as theirs:
        assert ours.labels == theirs.getSignalLabels()
        np.testing.assert_allclose(ours.channel("ECG").read(), theirs.readSignal(5), atol=1e-9)
    assert ours.simulated


@pytest.mark.parametrize(
    ("claimed", "cut", "records"), [(-1, 0, 10), (99999999, 0, 10), (7, 0, 10), (10, 3, 9)]
)
def test_whole_records_are_read_whatever_the_header_claims(write, claimed, cut, records):
    content = edf_bytes({"x": RAMP}, records=claimed)
    with pytest.warns(TdsflowWarning, match="whole records were read"):
        recording = tdsflow.read_recording(write(content[: len(content) - cut], "a.REC"))
    assert recording.channel("x").read().tolist() == list(range(4 * records))
    assert recording.repairs


def test_decimal_commas_are_repaired(write):
    content = edf_bytes({"x": RAMP}, record="0,5", low="-3276,8", high="3276,7")
    with pytest.warns(TdsflowWarning, match="decimal commas"):
        channel = tdsflow.read_recording(write(content, "a.edf")).channel("x")
    np.testing.assert_allclose(channel.read(), np.arange(40) / 10, atol=1e-9)
    assert channel.rate == 8


@pytest.mark.parametrize("broken", [{"high": [32767, -32768]}, {"stored_low": [-32768, "n/a"]}])
def test_only_the_channels_in_use_are_judged(write, rng, broken):
    noise = rng.integers(-999, 999, (20, 50))
    recording = tdsflow.read_recording(
        write(edf_bytes({"C3": noise, "C4": noise}, **broken), "a.edf")
    )
    assert tdsflow.extract_features(recording, {"C3": "eeg"}).sizes["node"] == 5
    with pytest.warns(TdsflowWarning, match="'C4'.*left out"):
        assert tdsflow.extract_features(recording).sizes["node"] == 5
    with pytest.raises(InputError, match="'C4' has an empty or unreadable range"):
        tdsflow.extract_features(recording, {"C4": "eeg"})


def test_discontinuous_records_stand_at_their_true_times(write):
    stamps = [b"+%g\x14\x14" % t for t in (0.5, 1.5, 4.5, 6)]
    content = edf_bytes({"x": RAMP[:4]}, reserved="EDF+D", annotations=stamps)
    with pytest.warns(TdsflowWarning, match="2 gaps"):
        channel = tdsflow.read_recording(write(content, "a.edf")).channel("x")
    expected = np.r_[0:8, [np.nan] * 8, 8:12, [np.nan] * 2, 12:16]
    for start, stop in ((0, 26), (5, 18), (9, 14), (19, 23)):
        np.testing.assert_array_equal(channel.read(start, stop), expected[start:stop])


def test_labels_in_any_encoding_repeated_labels_and_a_bad_clock(write):
    labels = ["Kinn ü".encode("latin-1"), "Kinn ü".encode(), b"\0"]
    content = edf_bytes(
        dict.fromkeys("abc", RAMP), clock="31.02.xx25:00:61", labels=labels, unit=b"\xb5V"
    )
    with pytest.warns(TdsflowWarning, match="repeated"):
        recording = tdsflow.read_recording(write(content, "no_suffix"))
    assert recording.labels == ["Kinn ü", "Kinn ü #2", "channel 3"]
    assert (recording.channels[0].unit, recording.start) == ("µV", None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 9999}, "limit is 2,048"),
        ({"count": 2000}, "ends inside the header"),
        ({"samples": 99999999}, "no data records"),
        ({"samples": -4}, "no valid number of samples"),
        ({"record": 0}, "said to last 0 s"),
        ({"record": 99999999}, "said to last"),
        ({"reserved": "EDF+D"}, "not every record has its time"),
        ({"reserved": "EDF+D", "annotations": [b"+0\x14\x14"] * 10}, "overlap"),
        ({"reserved": "EDF+D", "annotations": [b"+%d\x14\x14" % 9**i for i in range(10)]}, "days"),
        (
            {"reserved": "EDF+D", "annotations": [b"+%d\x14\x14" % 4**i for i in range(10)]},
            "only 10 s",
        ),
    ],
)
def test_absurd_headers_are_refused(write, options, message):
    with pytest.raises(InputError, match=message):
        tdsflow.read_recording(write(edf_bytes({"x": RAMP}, **options), "a.edf"))


def mutations(size):
    junk = st.sampled_from(
        [b"-1", b"0", b"99999999", b"1e99", b"1e-9", b" " * 8, b"\xff\0", b"nan", b","]
    )
    return st.lists(
        st.tuples(st.integers(0, size), junk | st.binary(min_size=1, max_size=3)), max_size=4
    )


@pytest.mark.filterwarnings(QUIET)
@settings(max_examples=400)
@given(mutations(1024 // 4), st.integers(0, 30_000) | st.none())
def test_mutated_edf_headers_raise_only_our_error(write, changes, length):
    noise = np.random.default_rng(0).integers(-999, 999, (200, 40))
    stamps = [b"+%d\x14\x14" % t for t in range(200)]
    content = bytearray(
        edf_bytes({"C3": noise, "EMG": noise}, reserved="EDF+D", annotations=stamps)
    )
    for position, junk in changes:
        content[4 * position : 4 * position + len(junk)] = junk
    with contextlib.suppress(InputError):
        result = tdsflow.tds(tdsflow.extract_features(write(bytes(content[:length]), "a.edf")))
        assert not (result["strength"] > 100).any()


@pytest.fixture
def record(tmp_path, rng):
    signals = rng.standard_normal((20_000, 2))
    wfdb.wrsamp(
        "r", 100, ["uV"] * 2, ["C3", "EMG"], signals, fmt=["16"] * 2, write_dir=str(tmp_path)
    )
    return tmp_path / "r.hea", signals


def test_wfdb_by_any_of_its_names_and_cut_short(record):
    header, signals = record
    for path in (header, header.with_suffix(".dat"), header.with_suffix("")):
        found = tdsflow.read_recording(path).channel("EMG").read(5, 900)
        np.testing.assert_allclose(found, signals[5:900, 1], atol=1e-3)
    header.with_suffix(".dat").write_bytes(header.with_suffix(".dat").read_bytes()[:4002])
    with pytest.warns(TdsflowWarning, match="only 1000"):
        assert len(tdsflow.read_recording(header).channel("C3").read()) == 1000


@pytest.mark.filterwarnings(QUIET)
@settings(max_examples=100)
@given(mutations(110))
def test_mutated_wfdb_headers_raise_only_our_error(record, write, changes):
    content = bytearray(record[0].read_bytes())
    for position, junk in changes:
        content[position : position + 1] = junk
    with contextlib.suppress(InputError):
        assert tdsflow.extract_features(write(bytes(content), "m.hea")).sizes["time"] > 0


def test_wfdb_signals_keep_their_own_rates_and_their_invalid_samples(data):
    ours = tdsflow.read_recording(data / "wfdb" / "03700181.hea")
    theirs = wfdb.rdrecord(str(data / "wfdb" / "03700181"), smooth_frames=False).e_p_signal
    assert [channel.rate for channel in ours.channels] == [500, 125, 125]
    for channel, expected in zip(ours.channels, theirs, strict=True):
        np.testing.assert_array_equal(channel.read(), expected)
        np.testing.assert_array_equal(channel.read(1001, 2003), expected[1001:2003])


def test_mne_raw_and_arrays_either_way_round(rng):
    signals, labels = rng.standard_normal((3, 6000)), ["C3", "EMG", "O1"]
    raw = mne.io.RawArray(signals, mne.create_info(labels, 100, "eeg"), verbose="error")
    expected = tdsflow.extract_features(raw)["value"]
    for array in (signals, signals.T):
        recording = tdsflow.read_recording(array, rate=100, labels=labels)
        np.testing.assert_array_equal(tdsflow.extract_features(recording)["value"], expected)
    raw.info["bads"] = ["O1"]
    raw.set_annotations(mne.Annotations([20], [10], ["BAD_movement"]))
    with pytest.warns(TdsflowWarning, match="marked as bad"):
        found = tdsflow.extract_features(raw)["value"]
    assert found.sizes["node"] == 6 and found[:, 20:30].isnull().all()
