"""A PhysioNet-shaped tree of simulated signals, and a loopback server that can misbehave."""

import hashlib
import os
import re
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import scipy.io

import tdsflow
from tdsflow.physionet.database import Store
from tdsflow.physionet.mirrors import Mirrors

SITES = ["Fp1", "Fp2", "C3", "C4", "O1", "O2", "Cz"]
RATE = 100


def store_of(folder, *places, connections=8):
    return Store(Mirrors(list(map(str, places))), folder / "store", connections)


def write_checksums(root):
    files = sorted(p for p in root.rglob("*") if p.is_file() and p.name != "SHA256SUMS.txt")
    lines = [f"{hashlib.sha256(p.read_bytes()).hexdigest()} {p.relative_to(root)}\n" for p in files]
    (root / "SHA256SUMS.txt").write_text("".join(lines))


def ucddb_tree(root, records=("ucddb002",), hours=1.3):
    folder = root / "ucddb/1.0.0"
    for record in records:
        night = tdsflow.simulate_night(hours, seed=int(record[-3:]))
        if record == "ucddb011":
            items, leg = list(night.signals.items()), night.signals["EMG"]
            night.signals.clear()
            night.signals.update([*items[:5], ("Right leg", leg), items[5], ("Left leg", leg)])
            night.signals.update(items[6:])
        if record == "ucddb014":
            night.codes[night.codes > 3] = 3
        night.write(folder / f"{record}.rec", folder / f"{record}_stage.txt")
    write_checksums(folder)


def icare_segment(folder, name, start, signals):
    """Write {site: integers} as MAT version 4, with a WFDB header."""
    values = np.array(list(signals.values()), np.int16)
    folder.mkdir(parents=True, exist_ok=True)
    scipy.io.savemat(folder / f"{name}.mat", {"val": values}, format="4")
    lines = [f"{name} {len(values)} {RATE} {values.shape[1]}"]
    for site, row in zip(signals, values, strict=True):
        total = (int(row.sum()) + 2**15) % 2**16 - 2**15
        lines.append(f"{name}.mat 16+24 1(0)/nu 16 0 {row[0]} {total} 0 {site}")
    clock = f"{start // 3600}:{start // 60 % 60:02d}:{start % 60:02d}"
    lines += ["#Utility frequency: 50", f"#Start time: {clock}", "#SIMULATED by tdsflow"]
    (folder / f"{name}.hea").write_text("\n".join(lines) + "\n")


def icare_tree(root, listing=True):
    """Hours 20, 21 (in two segments) and 25 of patient 0306, each in another channel order."""
    rng, folder = np.random.default_rng(0), root / "i-care/2.1/training/0306"
    starts = {"001_020": 75_000, "002_021": 75_600, "003_021": 76_500, "004_025": 90_000}
    for name, start in starts.items():
        shared = rng.standard_normal(600 * RATE)
        signals = {
            s: 300 * (shared + rng.standard_normal(600 * RATE)) for s in rng.permutation(SITES)
        }
        icare_segment(folder, f"0306_{name}_EEG", start, signals)
    if listing:
        (folder / "RECORDS").write_text("".join(f"0306_{n}_EEG\n0306_{n}_ECG\n" for n in starts))
    write_checksums(root / "i-care/2.1")


class Handler(BaseHTTPRequestHandler):
    """Each GET of a file takes the next entry of `server.faults[file name]`, while any is left."""

    def log_message(self, *_):
        pass

    def do_HEAD(self):
        self.answer(200, b"")

    def do_GET(self):
        server, path = self.server, self.server.root / self.path.lstrip("/").removeprefix("moved/")
        server.requests.append((path.name, self.headers.get("Range")))
        fault = (server.faults.get(path.name) or [None]).pop(0)
        if isinstance(fault, tuple):  # an outage of so many seconds begins
            server.down_until = time.monotonic() + fault[1]
        if time.monotonic() < server.down_until:
            return self.answer(503, b"")
        if isinstance(fault, int):
            return self.answer(fault, b"", **{"Retry-After": server.retry_after})
        if fault == "html":
            return self.answer(200, b"\n<!DOCTYPE html><title>PhysioNet</title>")
        if fault == "redirect":
            return self.answer(302, b"", Location=f"/moved{self.path}")
        if path.is_dir():
            links = "".join(f'<a href="{p.name}">{p.name}</a>\n' for p in path.iterdir())
            return self.answer(200, f'<html><a href="../">../</a>\n{links}</html>'.encode())
        if not path.is_file():
            return self.answer(404, b"")
        body = path.read_bytes()
        if fault == "corrupt":
            body = body[:-1] + bytes([body[-1] ^ 1])
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", ""))
        if not asked or fault == "no range":
            return self.answer(200, body, fault)
        first, last = int(asked[1]), int(asked[2] or len(body) - 1)
        if first >= len(body):
            return self.answer(416, b"", **{"Content-Range": f"bytes */{len(body)}"})
        span = f"bytes {first}-{last}/{len(body)}"
        return self.answer(206, body[first : last + 1], fault, **{"Content-Range": span})

    def answer(self, status, body, fault=None, **headers):
        server = self.server
        server.answering.add(self)
        server.most_at_once = max(server.most_at_once, len(server.answering))
        time.sleep(server.delay + len(body) / server.bytes_per_second)
        server.answering.discard(self)
        with suppress(OSError):
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, value)
            self.end_headers()
            broken = fault in ("cut", "stall", "garbled")
            self.wfile.write(body[: len(body) // 2] if broken else body)
            if fault == "garbled":  # past the layer of TLS
                os.write(self.connection.fileno(), b"\x17\x03\x03\x00\x20" + bytes(32))
        if fault == "stall":
            server.closing.wait(60)


@contextmanager
def serving(root, tls=None):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    server.root, server.faults, server.requests = root, {}, []
    server.delay, server.bytes_per_second, server.down_until, server.retry_after = 0, 1e12, 0, "0"
    server.answering, server.most_at_once, server.closing = set(), 0, threading.Event()
    server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    try:
        yield server
    finally:
        server.closing.set()
        server.shutdown()
        server.server_close()
