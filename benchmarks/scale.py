"""The workflow's own cost for a large cohort."""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row, child_seconds

_SNAKEFILE = Path(__file__).parents[1] / "Snakefile"
_OF_A_NIGHT = {  # what a target makes of it, and the most CPU seconds for that
    "network": (("network.nc", "descriptors.csv"), 20),
    "compare": (("coupling.nc", "sweep.nc"), 50),
}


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
    """The jobs of each target for a seven-hour night of ucddb's shape, and its files.

    Their CPU time is that of the whole run, less that of one with nothing left to do. A short night
    first has the kernels compiled.
    """

    def cpu_seconds(*names: str, hours: float = 7) -> float:
        targets = [f"results/demo/recordings/sim1-night1/{name}" for name in names]
        settings = ["--config", f"demo={{hours: {hours}}}", "-c1", "-s", _SNAKEFILE]
        return child_seconds(["-m", "snakemake", *targets, *settings], folder)

    cpu_seconds(*(file for files, _ in _OF_A_NIGHT.values() for file in files), hours=1.3)
    shutil.rmtree(folder / "results")
    cpu_seconds("strength.nc", "significance.nc")
    idle = cpu_seconds("strength.nc")
    for target, (files, most) in _OF_A_NIGHT.items():
        seconds = cpu_seconds(*files) - idle
        jobs = [folder / f"results/benchmarks/demo/sim1-night1/{Path(f).stem}.tsv" for f in files]
        memory = max(pd.read_csv(job, sep="\t")["max_rss"].max() for job in jobs)
        work = f"Jobs of `{target}` for one night, 9 nodes, 7 h (CPU s, peak MB)"
        yield Row(work, f"{seconds:.0f}, {memory:.0f}", target=f"{most} s", met=seconds <= most)
    size = sum(file.stat().st_size for file in (folder / "results/demo/recordings").rglob("*.*"))
    yield Row("Their files (MB)", f"{size / 1e6:.1f}")
