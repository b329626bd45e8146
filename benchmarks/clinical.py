"""What a clinical night, a night of nine nodes and a large table cost, beside release 0.1.0.

The release is taken from git. The clinical night needs `nap.edf` from the tests' recordings.
"""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyedflib

import tdsflow
from benchmarks.calibration.scenes import DATA
from benchmarks.measure import Row, child_seconds
from benchmarks.pages import pages

_ROOT = Path(__file__).parents[1]
_LISTING_1 = _ROOT / "config/montages/listing1.yaml"
_RELEASE = "ecfae56"
_JOBS = ("features", "delays", "stability", "strength", "significance", "figures")


def _versions(folder: Path) -> dict[str, Path]:
    """The roots of this checkout and of the release."""
    (folder / "release").mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_ROOT)
    subprocess.run(["tar", "-x", "-C", folder / "release"], input=archive, check=True)
    return {"ours": _ROOT, "release": folder / "release"}


def _cpu_seconds(root: Path, folder: Path, *arguments: object) -> float:
    """Of Python with the library under `root`, and of all that it starts."""
    return child_seconds(arguments, folder, PYTHONPATH=str(root / "src"))


def _study(
    root: Path, folder: Path, night: Path, montage: object = ""
) -> tuple[float, pd.DataFrame]:
    """CPU seconds of the target `study` on one night, and Snakemake's figures for its jobs."""
    (folder / "config").mkdir(parents=True)
    row = f"night,{night},{night.with_suffix('.txt')},ucddb,{montage}"
    (folder / "config/recordings.tsv").write_text(f"id,recording,hypnogram,coding,montage\n{row}\n")
    command = ["-m", "snakemake", "study", "--cores", 2, "--snakefile", root / "Snakefile"]
    seconds = _cpu_seconds(root, folder, *command)
    files = {path.stem: path for path in (folder / "results/benchmarks").rglob("*.tsv")}
    return seconds, pd.concat({job: pd.read_csv(path, sep="\t") for job, path in files.items()})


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


def _compared(work: str, found: dict[str, float], least: float) -> Row:
    ratio = found["release"] / found["ours"]
    ours, peer = f"{found['ours']:.1f}", f"0.1.0: {found['release']:.1f}"
    return Row(work, ours, peer, f"{ratio:.1f}", f"{least:g}", ratio >= least)


def _jobs_seconds(roots: dict[str, Path], folder: Path, night: Path) -> dict[str, float]:
    """The sum of each job's best of three. The versions take turns, as a machine's speed drifts."""
    runs: dict[str, list[pd.DataFrame]] = {name: [] for name in roots}
    for turn in range(3):
        for name, root in roots.items():
            runs[name].append(_study(root, folder / f"{name}-nine-{turn}", night, _LISTING_1)[1])
    best = {name: pd.concat(own)["s"].groupby(level=0).min() for name, own in runs.items()}
    return {name: seconds[list(_JOBS)].sum() for name, seconds in best.items()}


def nights(folder: Path) -> Iterator[Row]:
    """Default settings. A short night first has each version compile its kernels."""
    short, nine, clinical = (folder / f"{name}.edf" for name in ("short", "nine", "clinical"))
    tdsflow.simulate_night(0.5).write(short, short.with_suffix(".txt"))
    tdsflow.simulate_night(7).write(nine, nine.with_suffix(".txt"))
    write_clinical_night(clinical)
    roots = _versions(folder)
    study, memory = {}, {}
    for name, root in roots.items():
        _study(root, folder / f"{name}-short", short, _LISTING_1)
        study[name], cost = _study(root, folder / f"{name}-clinical", clinical)
        memory[name] = cost["max_rss"].max()
    yield _compared("`study` on the clinical night (CPU s)", study, 2.5)
    yield _compared("Its largest job (MB)", memory, 1)
    yield _compared("The jobs of a night of 9 nodes (s)", _jobs_seconds(roots, folder, nine), 1.7)
    yield from pages(folder / "ours-clinical/results/study")


def table(folder: Path) -> Iterator[Row]:
    """`tdsflow inspect` of 100 MB of text: a time column and eight channels at 200 Hz."""
    values = np.random.default_rng(0).normal(0, 30, (1_400_000, 9))
    values[:, 0] = np.arange(len(values)) / 200
    header = "time,Fp1,Fp2,C3,C4,O1,O2,EOG,EMG"
    np.savetxt(folder / "table.csv", values, "%.4f", ",", header=header, comments="")
    command = ["-c", "from tdsflow.cli.main import main; main()", "inspect", "table.csv"]
    seconds = {
        name: min(_cpu_seconds(root, folder, *command) for _ in range(2))
        for name, root in _versions(folder).items()
    }
    yield _compared("`inspect` of a text table of 100 MB (CPU s)", seconds, 5)
