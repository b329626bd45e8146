"""What is particular to ucddb and I-CARE."""

import shutil

import numpy as np
import pandas as pd
import pytest
from physionet_server import (
    RATE,
    SITES,
    icare_segment,
    icare_tree,
    serving,
    store_of,
    write_checksums,
)

from tdsflow import InputError, TdsflowWarning, read_hypnogram
from tdsflow.physionet import icare, icare_files, mirrors, ucddb
from tdsflow.physionet.database import Wanted, matches
from tdsflow.physionet.icare_files import patient_files
from tdsflow.recordings.wfdb_record import read_wfdb_header


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(mirrors, "FIRST_WAIT", 0.001)
    with serving(tmp_path / "server") as running:
        yield running


def test_a_folder_with_some_hours_is_not_taken_for_the_whole_patient(server, tmp_path, dead_mirror):
    icare_tree(server.root)
    local = tmp_path / "local/training/0306"
    ignored = shutil.ignore_patterns("RECORDS", "*_020_*")
    shutil.copytree(server.root / "i-care/2.1/training/0306", local, ignore=ignored)

    def hours(*others):
        store = store_of(tmp_path / str(len(server.requests)), tmp_path / "local", *others)
        patient = patient_files(store, "0306", 2)
        return {path.name[9:12] for path in store.fetch_all(patient.files).values()}, patient.doubt

    assert hours(server.url) == ({"020", "021"}, "")
    assert not any("_021_" in name for name, _ in server.requests)
    found, doubt = hours(dead_mirror)
    assert found == {"021", "025"} and "(21, 25), which may not be the first 2" in doubt
    (local / icare.DOUBT).write_text(doubt)
    with pytest.warns(TdsflowWarning, match="out of reach"):
        assert doubt in icare.read_patient(local).repairs
    shutil.copy(server.root / "i-care/2.1/SHA256SUMS.txt", tmp_path / "local")
    with pytest.raises(InputError, match=r"0306_001_020_EEG\.hea: no mirror"):
        hours()


@pytest.mark.parametrize("missing", [[], ["RECORDS"], ["RECORDS", "0306"]])
def test_icare_is_listed_by_records_index_or_checksums(server, tmp_path, missing):
    icare_tree(server.root)
    server.faults |= {name: [404] * 9 for name in missing} | {
        "0306_002_021_EEG.mat": ["corrupt"] * 2
    }
    store = store_of(tmp_path, server.url)
    wanted = patient_files(store, "0306", 2).files
    files = list(map(store.fetch_all(wanted).get, wanted))
    assert [f.name[5:12] for f in files[::2]] == ["001_020", "002_021", "003_021"]
    for file in files:
        assert (
            file.read_bytes() == (server.root / file.relative_to(tmp_path / "store")).read_bytes()
        )
    assert ("SHA256SUMS.txt" in dict(server.requests)) == (len(missing) == 2)


def test_icare_segments_sit_at_their_times_and_match_by_name(tmp_path):
    ramp = np.arange(60 * RATE)
    icare_segment(tmp_path, "0306_001_023_EEG", 86_340, {"C3": ramp, "C4": -ramp})
    invalid = np.where(ramp == 5, -32768, -ramp)
    icare_segment(tmp_path, "0306_002_024_EEG", 86_430, {"O1": ramp, "C4": invalid, "C3": ramp})
    write_checksums(tmp_path)
    recording, gap = icare.read_patient(tmp_path), np.full(30 * RATE, np.nan)
    np.testing.assert_array_equal(recording.channel("C3").read(), np.r_[ramp, gap, ramp])
    assert np.isnan(recording.channel("C4").read(90 * RATE)).nonzero()[0].tolist() == [5]
    np.testing.assert_array_equal(recording.channel("O1").read(), np.r_[gap, gap, gap, ramp])
    assert recording.simulated


def test_the_real_ucddb_lists_and_stage_files_parse(data, tmp_path):
    folder = data / "ucddb"
    store = store_of(tmp_path, folder)
    digests = store.checksums(ucddb.SLUG, "ucddb")
    assert digests["ucddb002.rec"] == ucddb.PAPER_SHA256
    listed = [name for name in (folder / "RECORDS").read_text().split() if name.endswith(".rec")]
    assert listed == [f"{record}.rec" for record in ucddb.RECORDS]
    for record in ucddb.RECORDS:
        name = f"{record}_stage.txt"
        path = store.fetch(Wanted(ucddb.SLUG, name, matches(digests[name])))
        codes = pd.read_csv(path, header=None)[0]
        labels = read_hypnogram(path, "ucddb").grouped("merged")[0].at(30.0 * codes.index.values)
        for stage, own in {"wake": [0], "rem": [1], "light": [2, 3], "deep": [4, 5]}.items():
            np.testing.assert_array_equal(labels == stage, codes.isin(own))


def test_the_real_icare_headers_and_listings_parse(data):
    folder = data / "icare"
    for path in folder.glob("*.hea"):
        header = read_wfdb_header(path)
        assert set(SITES) <= set(header.sig_name)
        assert icare.start_seconds(header.comments, path) // 3600 == int(path.name[9:12])
        assert icare_files._header_fault(path.stem, path) is None
    index = icare_files.eeg_records((folder / "0284_index_excerpt.html").read_text(), "0284")
    assert index[0] == "0284_001_004_EEG"
    known = icare_files.eeg_records((folder / "0306_known_records.txt").read_text(), "0306")
    assert icare_files.first_hours(known, 1)[0].endswith("_020_EEG")
