"""The workflow's own cost for a large cohort."""

import contextlib
import json
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.measure import Row
from benchmarks.release import ROOT, cost
from tdsflow.study.currency.digests import look_at
from tdsflow.study.currency.receipts import Receipt, files_in, with_companions
from tdsflow.study.jobs import Job

_SNAKEFILE = ROOT / "Snakefile"
_OF_A_NIGHT = {  # what a target makes of it, and the most CPU seconds for that
    "network": (("network.nc", "descriptors.csv"), 20),
    "compare": (("coupling.nc", "sweep.nc"), 50),
}


def dry_run(folder: Path, nights: int = 1000) -> Iterator[Row]:
    """Plan a study of 1,000 recordings, before its first run and when it is finished."""
    (folder / "config").mkdir()
    rows = ["id\trecording\thypnogram"]
    for number in range(nights):
        rows.append(f"s{number}\ts{number}.edf\ts{number}.txt")
        for suffix in ("edf", "txt"):
            (folder / f"s{number}.{suffix}").touch()
    (folder / "config" / "recordings.tsv").write_text("\n".join(rows))

    def plan(*flags: str) -> tuple[float, str]:
        command = [sys.executable, "-m", "snakemake", "study", "-n", "-c2", "-s", str(_SNAKEFILE)]
        start = time.perf_counter()
        printed = subprocess.check_output(
            [*command, *flags], cwd=folder, stderr=subprocess.STDOUT, text=True
        )
        return time.perf_counter() - start, printed

    def row(work: str, seconds: float) -> Row:
        return Row(work, f"{seconds:.0f}", target="under 60", met=seconds < 60)

    yield row(f"Dry run of {nights:,} recordings (s)", plan()[0])
    with contextlib.chdir(folder):
        _finish_with_empty_files(plan("--printshellcmds", "--workflow-profile", "none")[1])
    seconds, printed = plan()
    if "Nothing to be done" not in printed:
        sys.exit(f"The study does not count as finished:\n{printed[-2000:]}")
    yield row("The same when they are finished, with empty files as results (s)", seconds)


def _finish_with_empty_files(printed: str) -> None:
    """Leave the results and receipts of the jobs whose commands a dry run has printed."""
    commands = [line for line in printed.splitlines() if line.endswith("step.py")]
    orders = [json.loads(shlex.split(line[line.index("printf") :])[2]) for line in commands]
    for order in orders:
        benchmark = Path(order["log"].replace("/logs/", "/benchmarks/")).with_suffix(".tsv")
        for path in [*map(Path, order["outputs"]), benchmark, Path("results/manifest.tsv")]:
            (path.parent if path.suffix else path).mkdir(parents=True, exist_ok=True)
            path.touch()
    for order in orders:
        given = {path: look_at(path) for path in with_companions(order["task"]["given"])}
        inputs = {path: look_at(path).digest for path in files_in(order["inputs"])}
        outputs = {path: look_at(path) for path in files_in(order["outputs"])}
        Receipt(Job(*order["job"]), order["key"], given, inputs, outputs).write(Path("results"))


def night(folder: Path) -> Iterator[Row]:
    """The jobs of each target for a seven-hour night of ucddb's shape, and its files.

    Their CPU time is that of the whole run, less that of one with nothing left to do. A short night
    first has the kernels compiled.
    """

    def cpu_seconds(*names: str, hours: float = 7) -> float:
        targets = [f"results/demo/recordings/sim1-night1/{name}" for name in names]
        settings = ["--config", f"demo={{hours: {hours}}}", "-c1", "-s", _SNAKEFILE]
        return cost(ROOT, folder, "-m", "snakemake", *targets, *settings).seconds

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
