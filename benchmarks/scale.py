"""The workflow's own cost for a large cohort."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row

_SNAKEFILE = Path(__file__).parents[1] / "Snakefile"


def dry_run(folder: Path) -> Iterator[Row]:
    """Build the graph of a study of 1,000 recordings."""
    (folder / "config").mkdir()
    rows = ["id\trecording\thypnogram"]
    for number in range(1000):
        rows.append(f"s{number}\ts{number}.edf\ts{number}.txt")
        for suffix in ("edf", "txt"):
            (folder / f"s{number}.{suffix}").touch()
    (folder / "config" / "recordings.tsv").write_text("\n".join(rows))
    command = [sys.executable, "-m", "snakemake", "study", "-n", "-c2", "-s", str(_SNAKEFILE)]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    yield Row(
        "Dry run of 1,000 recordings (s)", f"{seconds:.0f}", target="under 60", met=seconds < 60
    )


def night(folder: Path) -> Iterator[Row]:
    """Every job of a seven-hour night of ucddb's shape, one after the other, and its files."""
    steps = ("figures", "network.nc", "descriptors.csv", "coupling.nc", "sweep.nc")
    targets = [f"results/demo/recordings/sim1-night1/{name}" for name in steps]
    settings = ["--config", "demo={hours: 7}", "-c1", "-s", str(_SNAKEFILE)]
    command = [sys.executable, "-m", "snakemake", *targets, *settings]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    for target, jobs in {
        "study": ("features", "delays", "stability", "strength", "significance", "figures"),
        "network": ("network", "descriptors"),
        "compare": ("coupling", "sweep"),
    }.items():
        files = (folder / f"results/benchmarks/demo/sim1-night1/{job}.tsv" for job in jobs)
        cost = pd.concat(pd.read_csv(file, sep="\t") for file in files)
        work = f"Jobs of `{target}` for one night, 9 nodes, 7 h, 1 core (s, peak MB)"
        yield Row(work, f"{cost['s'].sum():.0f}, {cost['max_rss'].max():.0f}")
    size = sum(file.stat().st_size for file in (folder / "results/demo/recordings").rglob("*.*"))
    yield Row("Their files (MB)", f"{size / 1e6:.1f}")
