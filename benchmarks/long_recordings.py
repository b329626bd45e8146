"""Time and memory of feature extraction from long recordings. Needs 6 GB of scratch space."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyedflib
import scipy.io

from benchmarks.measure import Row, process
from tdsflow.core.arrays import Array
from tdsflow.simulate.waveforms import ecg

_RATE, _SECONDS = 500, 600
_SITES = "Fp1 Fp2 F7 F8 F3 F4 T3 T4 C3 C4 T5 T6 P3 P4 O1 O2 Fz Cz Pz"
_EXTRACT = """
import sys, tdsflow
assert tdsflow.extract_features(sys.argv[1], threads=2)["valid_share"].min() > 0.99
"""
_PATIENT = """
import pathlib, sys, tdsflow
from tdsflow.physionet.icare import read_patient
tdsflow.tds(tdsflow.extract_features(read_patient(pathlib.Path(sys.argv[1])), threads=1), threads=1)
"""


def _extraction(path: Path, signals: dict[str, Array], hours: int) -> tuple[float, float]:
    """Repeat ten simulated minutes for so many hours, and extract their features."""
    headers = pyedflib.highlevel.make_signal_headers(list(signals), "uV", _RATE, -10, 10)
    pyedflib.highlevel.write_edf(str(path), list(signals.values()), headers, file_type=0)
    content, size = path.read_bytes(), 256 * (len(signals) + 1)
    with path.open("wb") as file:
        file.write(content[:236] + f"{hours * 3600:<8}".encode() + content[244:size])
        for _ in range(hours * 3600 // _SECONDS):
            file.write(content[size:])
    measured = process(_EXTRACT, path)
    path.unlink()
    return measured


def long_recordings(folder: Path) -> Iterator[Row]:
    """Clinical EEG of 8 and 80 hours, and an ECG of three days."""
    rng, path = np.random.default_rng(0), folder / "long.edf"
    eeg = {site: rng.standard_normal(_RATE * _SECONDS) for site in _SITES.split()}
    seconds = {}
    for hours in (8, 80):
        seconds[hours], memory = _extraction(path, eeg, hours)
        work = f"Features of 19 channels at 500 Hz, {hours} h (MB)"
        yield Row(work, f"{memory:.0f}", target="under 1,000", met=memory < 1000)
    growth = seconds[80] / seconds[8]
    times = f"{seconds[80]:.0f}", f"8 h: {seconds[8]:.1f}", f"{growth:.1f}"
    yield Row("The same, 80 h (s)", *times, "linear: at most 12", growth <= 12)
    beats = np.arange(0.5, _SECONDS, 1) + rng.normal(0, 0.02, _SECONDS)
    _, memory = _extraction(path, {"ECG": ecg(beats, _RATE * _SECONDS, _RATE, rng)}, 72)
    yield Row(
        "Heart rate, 500 Hz, 72 h (MB)", f"{memory:.0f}", target="under 2,000", met=memory < 2000
    )


def icare(folder: Path) -> Iterator[Row]:
    """From hourly segments in I-CARE's format to link strengths, with all 95 nodes."""
    values = np.random.default_rng(0).normal(0, 500, (19, _RATE * 3600)).astype(np.int16)
    scipy.io.savemat(folder / "hour.mat", {"val": values}, format="4")
    for hours in (8, 32):
        for hour in range(hours):
            name = f"0001_{hour:03d}_{hour:03d}_EEG"
            (folder / f"{name}.mat").unlink(missing_ok=True)
            (folder / f"{name}.mat").hardlink_to(folder / "hour.mat")
            lines = "".join(f"{name}.mat 16+24 1(0)/nu 16 0 0 0 0 {s}\n" for s in _SITES.split())
            header = f"{name} 19 {_RATE} {values.shape[1]}\n{lines}#Start time: {hour}:00:00\n"
            (folder / f"{name}.hea").write_text(header)
        seconds, memory = process(_PATIENT, folder)
        work = f"An I-CARE patient, 19 channels at 500 Hz, {hours} h, 1 core (s, peak MB)"
        yield Row(work, f"{seconds:.0f}, {memory:.0f}")
