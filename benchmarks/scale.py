"""The workflow's own cost for a large cohort."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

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
