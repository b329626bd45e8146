"""`Study` on simulated cohorts: opening a large one, and asking one again with another window."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import Row, process
from tdsflow.errors import already_warned
from tdsflow.study.currency.code import workflow_root
from tdsflow.study.jobs import Job
from tdsflow.study.plan import Plan
from tdsflow.study.steps.perform import perform
from tdsflow.study.tasks.task_registry import task_of

_SECONDS = 7 * 3600
_OPEN = "import sys, tdsflow\nstudy = tdsflow.Study(sys.argv[1])\nstudy._repr_html_()\n"
_AGAIN = """
import sys, tdsflow
assert len(tdsflow.Study(sys.argv[1]).recompute(window=40).contrast("ahi + age", "ahi"))
"""


def study_in_python(folder: Path) -> Iterator[Row]:
    """Each in a new process, with its imports."""
    _analyse(folder / "small", n_nights=25, n_nodes=6)
    seconds, megabytes = process(_AGAIN, folder / "small")
    work = "`recompute(window=40)` and a contrast: 25 nights of 6 nodes, 7 h"
    yield Row(work, f"{seconds:.1f} s, {megabytes:.0f} MB", target="5 s", met=seconds < 5)

    _analyse(folder / "large", n_nights=1, n_nodes=38)
    _repeat_its_night(folder / "large", 1000)
    seconds, megabytes = process(f"{_OPEN}assert len(study) == 1000", folder / "large")
    yield Row(
        "Opening and showing a `Study` of 1,000 nights of 38 nodes",
        f"{seconds:.1f} s, {megabytes:.0f} MB",
        target="3 s, 300 MB",
        met=seconds < 3 and megabytes < 300,
    )


def _analyse(folder: Path, n_nights: int, n_nodes: int) -> None:
    """The steps up to the summary, in this process, on features of noise."""
    rng = np.random.default_rng(0)
    (folder / "config").mkdir(parents=True)
    (folder / "config/config.yaml").write_text("significance: {surrogates: 0}")
    (folder / "stages.txt").write_text("".join(f"{s}\n" * 210 for s in ("W", "N2", "N3", "R")))
    rows = []
    for key in (f"night{number}" for number in range(n_nights)):
        values = pd.DataFrame(rng.standard_normal((_SECONDS, n_nodes))).add_prefix("node")
        values.round(4).to_csv(folder / f"{key}.csv", index=False)
        files = {"recording": f"{key}.csv", "hypnogram": "stages.txt", "features": True}
        rows.append({"id": key, "ahi": rng.integers(60), "age": rng.integers(20, 80)} | files)
    pd.DataFrame(rows).to_csv(folder / "config/recordings.tsv", sep="\t", index=False)
    with contextlib.chdir(folder), already_warned():
        plan = Plan({}, workflow_root())
        for key in plan.cohorts["study"]:
            for step in ("features", "delays", "stability", "strength"):
                perform(task_of(plan, Job(step, "study", key)))
        perform(task_of(plan, Job("summary", "study")))


def _repeat_its_night(folder: Path, count: int) -> None:
    """In the sheet and the summary, which are all that opening reads. Raw files are absent."""
    summary, sheet = folder / "results/study/recordings.json", folder / "config/recordings.tsv"
    ids = [f"night{number}" for number in range(count)]
    (record,) = json.loads(summary.read_text())
    summary.write_text(json.dumps([record | {"id": key} for key in ids], indent=1))
    rows = pd.read_csv(sheet, sep="\t").loc[[0] * count]
    rows.assign(id=ids, recording=[f"{key}.csv" for key in ids]).to_csv(
        sheet, sep="\t", index=False
    )
