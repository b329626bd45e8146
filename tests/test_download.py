import hashlib
import socket

import numpy as np
import pandas as pd
import pytest
from physionet_server import RATE, SITES, icare_segment, icare_tree, serving, write_checksums

from tdsflow import InputError, read_hypnogram
from tdsflow.physionet import icare, mirror, ucddb
from tdsflow.physionet.database import Database, matches, parse_checksums
from tdsflow.recordings.wfdb_record import read_wfdb_header

BODY = np.random.default_rng(0).bytes(400_000)
CHECK = matches(hashlib.sha256(BODY).hexdigest())


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(mirror, "FIRST_WAIT", 0.001)


@pytest.fixture
def server(tmp_path, write):
    write(BODY, "server/db/1/a.rec")
    with serving(tmp_path / "server") as running:
        yield running


@pytest.fixture
def database(server, tmp_path):
    return Database("db/1", [server.url], tmp_path / "store")


def stored(database):
    return [path.name for path in database.store.rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "faults",
    [[], [429, 502], ["redirect"], ["cut", "no range"], ["cut"] * 3, ["corrupt"], ["html"]],
)
def test_a_passing_fault_still_gives_the_whole_file(server, database, faults):
    server.faults["a.rec"] = list(faults)
    assert database.fetch("a.rec", CHECK).read_bytes() == BODY
    assert stored(database) == ["a.rec"]
    assert not server.faults["a.rec"]


def test_a_cut_body_is_resumed_and_not_fetched_again(server, database):
    server.faults["a.rec"] = ["cut"]
    database.fetch("a.rec", CHECK)
    database.fetch("a.rec", CHECK)
    first, second = (span for _, span in server.requests)
    assert first is None
    assert int(second.removeprefix("bytes=")[:-1]) > len(BODY) / 3


@pytest.mark.parametrize("left", [BODY[:1000], BODY, BODY + b"more", b"something else"], ids=len)
def test_whatever_a_killed_run_left_is_completed(database, write, left):
    write(left, "store/db/1/a.rec.partial")
    assert database.fetch("a.rec", CHECK).read_bytes() == BODY


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("html", "an HTML page"), ("corrupt", "checksum"), (502, "HTTP 502"), (404, "HTTP 404")],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(server, database, fault, reason):
    server.faults["a.rec"] = [fault] * 50
    with pytest.raises(InputError, match=f"a.rec: .*{reason}.*demo.*physionet"):
        database.fetch("a.rec", CHECK)
    assert not stored(database)
    assert len(server.requests) <= mirror.ATTEMPTS + 1


def test_mirrors_are_tried_in_order(server, tmp_path, dead_mirror):
    mirrors = [dead_mirror, str(tmp_path / "empty"), server.url]
    assert Database("db/1", mirrors, tmp_path / "store").fetch("a.rec", CHECK).read_bytes() == BODY


@pytest.mark.parametrize("folder", ["server", "server/db/1"])
def test_a_local_copy_is_used_where_it_is(server, tmp_path, folder):
    database = Database("db/1", [str(tmp_path / folder), server.url], tmp_path / "store")
    assert database.fetch("a.rec", CHECK) == tmp_path / "server/db/1/a.rec"
    assert not server.requests


def test_names_that_leave_the_folder_are_never_fetched(server, database):
    names = ["../up", "a/../../b", "/etc/x", "a\\b", "fine/name.rec"]
    assert list(parse_checksums("".join(f"{'0' * 64} {n}\n" for n in names))) == names[-1:]
    assert icare.eeg_records('<a href="../0306_001_020_EEG.hea">x</a>', "0306") == []
    with pytest.raises(InputError, match="not a plain path"):
        database.fetch("../a.rec", CHECK)
    assert not server.requests


@pytest.mark.parametrize("missing", [[], ["RECORDS"], ["RECORDS", "0306"]])
def test_icare_is_listed_by_records_index_or_checksums(server, tmp_path, missing):
    icare_tree(server.root)
    server.faults |= {name: [404] * 9 for name in missing} | {"0306_002_021_EEG.mat": ["corrupt"]}
    files = icare.fetch_patient(Database(icare.SLUG, [server.url], tmp_path / "store"), "0306", 2)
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
    database = Database(ucddb.SLUG, [str(folder)], tmp_path)
    digests = database.checksums("ucddb")
    assert digests["ucddb002.rec"] == ucddb.PAPER_SHA256
    listed = [name for name in (folder / "RECORDS").read_text().split() if name.endswith(".rec")]
    assert listed == [f"{record}.rec" for record in ucddb.RECORDS]
    for record in ucddb.RECORDS:
        path = database.fetch(f"{record}_stage.txt", matches(digests[f"{record}_stage.txt"]))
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
        assert icare._header_fault(path.stem, path) is None
    index = icare.eeg_records((folder / "0284_index_excerpt.html").read_text(), "0284")
    assert index[0] == "0284_001_004_EEG"
    known = icare.eeg_records((folder / "0306_known_records.txt").read_text(), "0306")
    assert icare.first_hours(known, 1)[0].endswith("_020_EEG")


def test_a_server_that_never_answers_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(mirror, "PROBE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        database = Database("db/1", [f"http://127.0.0.1:{silent.getsockname()[1]}"], tmp_path)
        with pytest.raises(InputError, match="no connection"):
            database.fetch("a.rec", CHECK)
