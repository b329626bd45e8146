"""Downloads from a loopback server that misbehaves."""

import hashlib
import socket
import ssl
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import trustme
from physionet_server import serving, store_of

from tdsflow import InputError
from tdsflow.physionet import http, mirrors, transfer
from tdsflow.physionet.database import Wanted, matches, parse_checksums
from tdsflow.physionet.icare_files import eeg_records

BODY = np.random.default_rng(0).bytes(400_000)
SMALL = Wanted("db/1", "a.rec", matches(hashlib.sha256(BODY).hexdigest()))
LARGE = replace(SMALL, large=True)
EITHER = pytest.mark.parametrize("wanted", [SMALL, LARGE], ids=["whole", "in pieces"])


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(mirrors, "FIRST_WAIT", 0.001)
    monkeypatch.setattr(transfer, "PIECE", 35_000)


@pytest.fixture
def server(tmp_path, write):
    write(BODY, "server/db/1/a.rec")
    with serving(tmp_path / "server") as running:
        yield running


@pytest.fixture
def store(server, tmp_path):
    return store_of(tmp_path, server.url)


@pytest.fixture
def waits(monkeypatch):
    """The seconds of each wait between attempts. They pass only on the downloader's clock."""
    waited = []
    monkeypatch.setattr(mirrors, "FIRST_WAIT", 1)
    monkeypatch.setattr(transfer.Transfer, "_sleep", lambda _, s: s and waited.append(s))
    monkeypatch.setattr(mirrors, "time", SimpleNamespace(monotonic=lambda: sum(waited)))
    return waited


def stored(store):
    return [path.name for path in store.folder.rglob("*") if path.is_file()]


@EITHER
@pytest.mark.parametrize(
    "faults",
    [
        [],
        [429, 502],
        ["redirect"],
        ["cut", "no range"],
        ["cut"] * 9,
        ["corrupt"],
        ["html"],
        [None, None, None, "no range"],
    ],
)
def test_a_passing_fault_still_gives_the_whole_file(server, store, faults, wanted):
    server.faults["a.rec"] = list(faults)
    assert store.fetch(wanted).read_bytes() == BODY
    assert stored(store) == ["a.rec"]


def test_a_server_without_ranges_gives_a_large_file_in_one(server, store):
    server.faults["a.rec"] = ["no range"] * 50
    assert store.fetch(LARGE).read_bytes() == BODY


def test_a_cut_body_is_resumed_and_not_fetched_again(server, store):
    server.faults["a.rec"] = ["cut"]
    store.fetch(SMALL)
    store.fetch(SMALL)
    first, second = (span for _, span in server.requests)
    assert first is None
    assert int(second.removeprefix("bytes=")[:-1]) > len(BODY) / 3


@EITHER
@pytest.mark.parametrize("left", [BODY[:50_000], BODY, BODY + b"more", b"something else"], ids=len)
def test_whatever_a_killed_run_left_is_completed(store, write, left, wanted):
    write(left, "store/db/1/a.rec.partial")
    assert store.fetch(wanted).read_bytes() == BODY


def test_pieces_that_came_before_are_kept_and_the_rest_is_announced(server, store, write, capsys):
    write(BODY[:100_000], "store/db/1/a.rec.partial")
    for start in range(105_000, 300_000, 35_000):
        write(
            BODY[start : min(start + 35_000, 300_000)],
            f"store/db/1/a.rec.pieces/{start}-{start + 35_000}",
        )
    assert store.fetch(LARGE).read_bytes() == BODY
    starts = sorted(int(span[6:].split("-")[0]) for _, span in server.requests)
    assert starts == [0, 70_000, 300_000, 315_000, 350_000, 385_000]
    assert "Downloading 0.1 MB" in capsys.readouterr().err


@pytest.mark.parametrize("connections", [3, 8])
def test_files_share_the_connections_and_one_bar(server, tmp_path, write, capsys, connections):
    files = [replace(LARGE, name=write(BODY, f"server/db/1/{n}.rec").name) for n in "abc"]
    server.delay = 0.1
    found = store_of(tmp_path, server.url, connections=connections).fetch_all(files)
    assert [path.read_bytes() for path in found.values()] == [BODY] * 3
    assert connections // 2 < server.most_at_once <= connections
    announced, bar = capsys.readouterr().err.split("\n")[:2]
    assert announced.startswith(f"Downloading 1.2 MB over up to {connections} connections")
    assert "1.20M/1.20M" in bar and "<" in bar


@EITHER
@pytest.mark.parametrize(
    ("fault", "reason"),
    [("html", "an HTML page"), ("corrupt", "checksum"), (502, "HTTP 502"), (404, "HTTP 404")],
)
def test_a_lasting_fault_is_named_and_leaves_nothing(server, store, waits, fault, reason, wanted):
    server.faults["a.rec"] = [fault] * 99
    with pytest.raises(InputError, match=f"a.rec: .*{reason}.*demo.*physionet"):
        store.fetch(wanted)
    assert not stored(store)
    assert (600 < sum(waits) < 700) if fault == 502 else not waits


def test_an_outage_of_nine_minutes_is_outlasted_twice(server, store, waits, capsys):
    server.faults["a.rec"] = [*[503] * 22, "cut", *[503] * 21]
    assert store.fetch(SMALL).read_bytes() == BODY
    assert sum(waits) > 2 * 9 * 60 and max(waits) == 30
    assert 1 <= capsys.readouterr().err.count("HTTP 503. Trying again") <= 4


def test_a_server_that_goes_away_is_waited_for(tmp_path, write, waits):
    with serving(tmp_path) as server:
        store = store_of(tmp_path, server.url)
        assert not store.mirrors.unreachable
    with pytest.raises(InputError, match="no connection"):
        store.fetch(SMALL)
    assert sum(waits) > 600


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        ("120", 120),
        ("Mon, 21 Dec 2026 10:02:00 GMT", 120),
        ("Mon Dec 21 10:02:00 2026", 120),
        ("Mon, 21 Dec 2026 09:00:00 GMT", 0),
        ("soon", 0),
    ],
)
def test_retry_after_in_seconds_or_as_a_date_on_the_servers_clock(given, seconds):
    headers = {"Retry-After": given, "Date": "Mon, 21 Dec 2026 10:00:00 GMT"}
    assert http.retry_after(headers) == seconds


def test_a_wait_that_the_server_asks_for_is_kept(server, store, waits):
    server.faults["a.rec"], server.retry_after = [429], "900"
    store.fetch(SMALL)
    assert waits == [900]


@pytest.mark.parametrize("fault", [503, 404, "corrupt"])
def test_a_second_server_stands_in_without_a_wait(server, tmp_path, waits, fault):
    server.faults["a.rec"] = [fault] * 99
    with serving(server.root) as second:
        assert store_of(tmp_path, server.url, second.url).fetch(LARGE).read_bytes() == BODY
    assert not waits


def test_a_missing_file_stops_the_rest_unless_it_is_optional(server, store):
    absent = replace(SMALL, name="b.txt")
    assert list(store.fetch_all([replace(absent, optional=True), LARGE])) == [LARGE]
    with pytest.raises(InputError, match=r"b.txt: .*HTTP 404"):
        store.fetch_all([absent, LARGE])


@pytest.fixture
def secure(tmp_path, write, monkeypatch):
    """A server whose certificate is signed by the authority in `ca.pem`."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    write(BODY, "server/db/1/a.rec")
    with serving(tmp_path / "server", context) as running:
        yield running


def test_an_untrusted_certificate_is_named_and_its_remedy_works(secure, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"certificate is not trusted: .*REQUESTS_CA_BUNDLE"):
        store_of(tmp_path, secure.url).fetch(SMALL)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "ca.pem"))
    secure.faults["a.rec"] = ["garbled", "cut"]
    assert store_of(tmp_path, secure.url).fetch(SMALL).read_bytes() == BODY
    assert len(secure.requests) == 3


def test_dead_servers_and_empty_folders_are_passed_over(server, tmp_path, dead_mirror):
    store = store_of(tmp_path, dead_mirror, tmp_path / "empty", server.url)
    assert store.fetch(SMALL).read_bytes() == BODY


@pytest.mark.parametrize("folder", ["server", "server/db/1"])
def test_a_local_copy_is_used_where_it_is(server, tmp_path, folder):
    found = store_of(tmp_path, tmp_path / folder, server.url).fetch(LARGE)
    assert found == tmp_path / "server/db/1/a.rec"
    assert not server.requests


def test_names_that_leave_the_folder_are_never_fetched(server, store):
    names = ["../up", "a/../../b", "/etc/x", "a\\b", "fine/name.rec"]
    assert list(parse_checksums("".join(f"{'0' * 64} {n}\n" for n in names))) == names[-1:]
    assert eeg_records('<a href="../0306_001_020_EEG.hea">x</a>', "0306") == []
    with pytest.raises(InputError, match="not a plain path"):
        store.fetch(replace(SMALL, name="../a.rec"))
    assert not server.requests


def test_a_server_that_never_answers_is_given_up_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(mirrors, "PROBE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        store = store_of(tmp_path, f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(InputError, match="no connection"):
            store.fetch(SMALL)
