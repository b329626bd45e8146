"""`files_read` against the files that the readers are seen to open."""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
import wfdb
from scipy.io import loadmat, savemat

from tdsflow import read_hypnogram
from tdsflow.recordings.companions import files_read
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import recording_of

WATCHERS = []
sys.addaudithook(
    lambda event, arguments: event == "open" and WATCHERS and WATCHERS[0].add(str(arguments[0]))
)


def opened_by(read, folder):
    WATCHERS.append(set())
    try:
        read()
    finally:
        names = WATCHERS.pop()
    return {Path(name) for name in names if Path(name).is_relative_to(folder)}


def raw(seconds=10):
    values = 1e-5 * np.random.default_rng(0).standard_normal((2, 1000 * seconds))
    return mne.io.RawArray(values, mne.create_info(["C3", "C4"], 1000, "eeg"), verbose="error")


def record(folder):
    header = "r 3 100 50\n# note\nr.dat 16 1 16 0 0 0 0 A\n~ 0\nµ.MAT 16 1 16 0 0 0 0 B\n"
    for name in ("r.hea", "UPPER.HEA"):
        (folder / name).write_text(header, "utf-8")
    for name in ("r.dat", "µ.MAT"):
        (folder / name).write_bytes(bytes(100))


def patient(folder):
    for hour in (1, 2):
        name = f"7_00{hour}_00{hour}_EEG"
        header = f"{name} 1 100 50\n{name}.mat 16 1 16 0 0 0 0 C3\n#Start time: 0:0{hour}:00\n"
        (folder / f"{name}.hea").write_text(header)
        (folder / f"{name}.mat").write_bytes(bytes(100))
    (folder / "DOUBT.txt").write_text("other hours")


def brainvision(folder):
    raw().export(folder / "a.vhdr", verbose="error")
    (folder / "renamed.vhdr").write_bytes((folder / "a.vhdr").read_bytes())


def eeglab(folder):
    raw().export(folder / "whole.set", verbose="error")
    fields = {k: v for k, v in loadmat(folder / "whole.set").items() if not k.startswith("__")}
    for name in ("a", "named"):
        fields["data"].astype("<f4").T.tofile(folder / f"{name}.fdt")
    savemat(folder / "a.set", fields | {"data": "gone.fdt"})
    savemat(folder / "flat.set", fields | {"data": "a.fdt"})
    savemat(folder / "packed.set", {"EEG": fields | {"data": "named.fdt"}}, do_compression=True)


def fif(folder):
    raw().save(folder / "whole.fif", verbose="error")
    raw().save(folder / "whole-1.fif", verbose="error")  # another night, and no part
    split = {"split_size": 2**20 + 40_000, "verbose": "error"}
    raw().save(folder / "a.fif", **split)
    raw().save(folder / "b_eeg.fif", split_naming="bids", **split)
    raw().save(folder / "c.fif.gz", **split)


SETS = {
    record: ["r.hea", "r.dat", "r"],
    patient: ["."],
    brainvision: ["a.vhdr", "a.eeg", "a.vmrk", "renamed.vhdr"],
    eeglab: ["a.set", "a.fdt", "flat.set", "packed.set"],
    fif: ["whole.fif", "a.fif", "b_split-01_eeg.fif", "c.fif.gz"],
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("make", SETS)
def test_the_list_is_what_the_readers_open(tmp_path, make):
    make(tmp_path)
    for name in SETS[make]:

        def read(path=tmp_path / name):
            for channel in recording_of(str(path), Source(recording=str(path))).channels:
                channel.read()

        listed = {file for file in files_read(tmp_path / name) if file.exists()}
        assert listed == {file for file in opened_by(read, tmp_path) if file.exists()}, name


def test_wfdb_stages_need_their_header(tmp_path):
    record(tmp_path)
    notes = {"symbol": ['"'] * 2, "aux_note": ["W", "2"], "write_dir": str(tmp_path)}
    wfdb.wrann("r", "st", np.array([1, 3000]), **notes)
    opened = opened_by(lambda: read_hypnogram(tmp_path / "r.st"), tmp_path)
    assert set(files_read(tmp_path / "r.st")) == opened == {tmp_path / "r.st", tmp_path / "r.hea"}


def test_files_that_are_looked_for_in_vain_are_listed(tmp_path):
    record(tmp_path)
    (tmp_path / "r.dat").unlink()
    (tmp_path / "lone.dat").write_text("1\n")
    for name, expected in {
        "UPPER.HEA": {"r.dat", "µ.MAT"},
        "lone.dat": {"lone.hea", "lone.vhdr"},
        "absent": {"absent.hea"},
        "absent.SET": {"absent.fdt"},
    }.items():
        assert {file.name for file in files_read(tmp_path / name)} >= {name, *expected}


@pytest.mark.parametrize("suffix", [".hea", ".vhdr", ".fif", ".fif.gz", ".set", ".st", ""])
def test_no_file_is_an_error(tmp_path, rng, suffix):
    (tmp_path / f"noise{suffix}").write_bytes(rng.bytes(5000))
    (tmp_path / f"mat{suffix}").write_bytes(bytes(124) + b"\0\1IM\x0f\0\0\0" + rng.bytes(99))
    (tmp_path / f"loop{suffix}").symlink_to(f"loop{suffix}")
    for name in ("noise", "mat", "loop", "absent", "nul\0", "long" * 99):
        path = tmp_path / f"{name}{suffix}"
        assert files_read(path)[0] == path


def test_nothing_slow_is_imported():
    code = "import sys, tdsflow.recordings.companions; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
