"""BrainVision, FIF and EEGLAB files from other programs' writers, and MNE's Raw."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import mne
import numpy as np
import pybv
import pytest
from scipy.io import loadmat, savemat

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.cli.inspection import describe
from tdsflow.recordings import mne_file
from tdsflow.recordings.recording_reader import clock_and_duration, is_recording_file

MICROVOLTS = 30 * np.random.default_rng(0).standard_normal((3, 6000))
LABELS = ["C3", "E1", "X1"]
START = datetime(2021, 3, 4, 23, 50, tzinfo=UTC)


def raw_of(types="eeg"):
    info = mne.create_info(LABELS, 100, types)
    return mne.io.RawArray(MICROVOLTS * 1e-6, info, verbose="error").set_meas_date(START)


def saved(path):
    if ".fif" in path.name:
        raw_of().save(path, verbose="error")
    else:
        raw_of().export(path, verbose="error")
    return path


@pytest.mark.parametrize("name", ["a.vhdr", "a.fif", "a.fif.gz", "a.set"])
def test_blocks_are_in_microvolts_under_threads(tmp_path, name):
    path = saved(tmp_path / name)
    recording = tdsflow.read_recording(path)
    assert recording.labels == LABELS and not recording.repairs
    assert {file.name for file in recording.files} == {file.name for file in tmp_path.iterdir()}
    assert [file for file in tmp_path.iterdir() if is_recording_file(file)] == [path]
    start = None if name == "a.set" else START.replace(tzinfo=None)
    assert clock_and_duration(path) == (start, 60)
    with ThreadPoolExecutor(4) as pool:
        blocks = pool.map(lambda a: recording.channels[1].read(a, a + 500), range(0, 6000, 500))
    np.testing.assert_allclose(np.concatenate(list(blocks)), MICROVOLTS[1], atol=1e-4)
    assert "µV" in describe(str(path), None)


@pytest.mark.filterwarnings("ignore:Encountered unsupported")
def test_brainvision_by_any_name_with_other_units(tmp_path):
    data = MICROVOLTS * [[1e-6], [1], [1]]
    names = {"ch_names": ["C3", "Resp", "EDA"], "fname_base": "a", "folder_out": tmp_path}
    pybv.write_brainvision(data=data, sfreq=100, unit=["mV", "ARU", "µS"], **names)
    for suffix in ("eeg", "vmrk"):
        channels = tdsflow.read_recording(tmp_path / f"a.{suffix}").channels
        assert [(c.unit, c.declared_kind) for c in channels] == [
            (unit, None) for unit in ("µV", "ARU", "µS")
        ]
        np.testing.assert_allclose([c.read() for c in channels], MICROVOLTS, atol=1e-4)


def test_a_pause_is_told(tmp_path):
    path = saved(tmp_path / "a.vhdr")
    with path.with_suffix(".vmrk").open("a") as file:
        file.write("Mk2=New Segment,,3001,1,0,20210305001000000000\n")
    with pytest.warns(TdsflowWarning, match="paused or cut 1 times, first at 30 s"):
        tdsflow.read_recording(path)


@pytest.mark.parametrize("name", ["a.vhdr", "a.fif", "a.fif.gz", "a.set"])
def test_a_broken_file_gives_our_error(tmp_path, name):
    (tmp_path / name).write_text("nothing of the kind")
    with pytest.raises(InputError, match="MNE cannot read it"):
        tdsflow.read_recording(tmp_path / name)


def test_eeglab_with_its_samples_in_a_second_file(tmp_path):
    path = saved(tmp_path / "a.set")
    content = {key: value for key, value in loadmat(path).items() if not key.startswith("__")}
    savemat(path, content | {"data": "a.fdt"}, appendmat=False)
    MICROVOLTS.T.astype("<f4").tofile(tmp_path / "a.fdt")
    recording = tdsflow.read_recording(tmp_path / "a.fdt")
    assert [file.name for file in recording.files] == ["a.set", "a.fdt"]
    np.testing.assert_allclose(recording.channel("X1").read(9, 99), MICROVOLTS[2, 9:99], atol=1e-4)


def test_files_that_are_cut_short_and_cannot_be_read_rightly(tmp_path):
    header, fif = saved(tmp_path / "a.vhdr"), saved(tmp_path / "a.fif")
    text = header.read_text("utf-8").replace("=MULTIPLEXED", "=VECTORIZED\nDataPoints=6000")
    header.write_text(text, "utf-8")
    for file in (header.with_suffix(".eeg"), fif):
        file.write_bytes(file.read_bytes()[:36_000])
    with pytest.raises(InputError, match="gives 6000 samples, but its data file holds 3000"):
        tdsflow.read_recording(header)
    with pytest.raises(InputError, match="cut short"):
        tdsflow.read_recording(fif)


def test_without_mne_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(mne_file, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="extra `mne`"):
        tdsflow.read_recording(saved(tmp_path / "a.fif"))


def test_a_cropped_raw_starts_at_its_first_sample():
    recording = tdsflow.read_recording(raw_of().crop(20))
    assert (recording.start, recording.origin) == (datetime(2021, 3, 4, 23, 50, 20), 0)


@pytest.mark.parametrize(
    ("types", "kinds"),
    [
        ("eeg", [None] * 3),
        ("misc", [None] * 3),
        (["eeg", "eeg", "stim"], [None, None, "other"]),
        (["eeg", "misc", "emg"], ["eeg", "other", "emg"]),
    ],
)
def test_only_chosen_types_are_declared(types, kinds):
    assert [c.declared_kind for c in tdsflow.read_recording(raw_of(types)).channels] == kinds


def test_bad_channels_are_not_inferred():
    raw = raw_of()
    raw.info["bads"] = ["C3"]
    with pytest.warns(TdsflowWarning) as caught:
        assert "C3" not in tdsflow.extract_features(raw)["channel"]
    assert "'C3' is marked as bad" in str(caught[0].message)
    assert "no node for the brain" in str(caught[1].message)
