"""A clinical night, which needs `nap.edf` from the tests' recordings, and a large text table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyedflib

import tdsflow
from benchmarks.calibration.scenes import DATA
from benchmarks.measure import Row
from benchmarks.release import compared, cost, versions


def write_clinical_night(path: Path) -> None:
    """Seven hours and 38 nodes: the ten channels of a real nap, and simulated heart and breath."""
    simulated, nap = tdsflow.simulate_night(7), tdsflow.read_recording(DATA / "sleep-eeg/nap.edf")
    signals = {
        c.label: (c.rate, np.resize(c.read(), round(7 * 3600 * c.rate))) for c in nap.channels
    }
    signals |= {label: simulated.signals[label] for label in ("ECG", "Flow", "ribcage", "abdo")}
    headers = []
    for label, (rate, values) in signals.items():
        limit = float(np.ceil(np.abs(values).max()))
        headers.append(pyedflib.highlevel.make_signal_header(label, "uV", rate, -limit, limit))
    pyedflib.highlevel.write_edf(
        str(path), [own[1] for own in signals.values()], headers, file_type=0
    )
    path.with_suffix(".txt").write_text("".join(f"{code}\n" for code in simulated.codes))


def table(folder: Path) -> Iterator[Row]:
    """`tdsflow inspect` of 100 MB of text: a time column and eight channels at 200 Hz."""
    values = np.random.default_rng(0).normal(0, 30, (1_400_000, 9))
    values[:, 0] = np.arange(len(values)) / 200
    header = "time,Fp1,Fp2,C3,C4,O1,O2,EOG,EMG"
    np.savetxt(folder / "table.csv", values, "%.4f", ",", header=header, comments="")
    command = ["-c", "from tdsflow.cli.main import main; main()", "inspect", "table.csv"]
    seconds = {
        name: min(cost(root, folder, *command).seconds for _ in range(2))
        for name, root in versions(folder, "0.1.0").items()
    }
    yield compared("`inspect` of a text table of 100 MB (CPU s)", seconds, 5)
