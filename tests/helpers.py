"""Builders of test input, and a way to run the workflow."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from scipy.signal import lfilter

from tdsflow.core.provenance import provenance
from tdsflow.errors import TdsflowWarning
from tdsflow.study.jobs import Job
from tdsflow.study.plan import Plan
from tdsflow.study.steps.perform import perform
from tdsflow.study.tasks.task_registry import task_of

ROOT = Path(__file__).parents[1]
LISTING_1 = ROOT / "config" / "montages" / "listing1.yaml"
QUIET = "ignore::tdsflow.TdsflowWarning"
RELEASES = {path.name: path for path in (ROOT / "tests/released").iterdir()}


def released(release):
    """What tests/surface.py found in a release."""
    return json.loads((RELEASES[release] / "surface.json").read_text())


def coupled(rng, n=3000, delay=3, noise=0.3):
    """`b` follows `a` by `delay` samples; `c` is independent."""
    a = rng.standard_normal(n)
    return {
        "a": a,
        "b": np.roll(a, delay) + noise * rng.standard_normal(n),
        "c": rng.standard_normal(n),
    }


def autoregressive(rng, shape, memory):
    return lfilter([1], [1, -memory], rng.standard_normal(shape))


def edf_bytes(signals, record=1, reserved="", clock="01.01.0023.00.00", annotations=None, **fields):
    """An EDF file from {label: (records, samples) integers}. `fields` replace header fields."""
    rows = {label: np.asarray(values, "<i2") for label, values in signals.items()}
    if annotations is not None:
        width = 2 * (max(map(len, annotations)) // 2 + 1)
        padded = b"".join(text.ljust(width, b"\0") for text in annotations)
        rows["EDF Annotations"] = np.frombuffer(padded, "<i2").reshape(len(annotations), -1)
    count = len(rows)

    def column(name, default, width):
        values = fields.get(name, default)
        values = values if isinstance(values, list) else [values] * count
        return b"".join(
            (v if isinstance(v, bytes) else str(v).encode()).ljust(width) for v in values
        )

    head = "0".ljust(8) + fields.get("patient", "X").ljust(80) + "X".ljust(80) + clock
    head += str(256 * (count + 1)).ljust(8) + reserved.ljust(44)
    head += str(fields.get("records", len(next(iter(rows.values()))))).ljust(8)
    head += str(record).ljust(8) + str(fields.get("count", count)).ljust(4)
    columns = [
        *(("labels", list(rows), 16), ("transducer", "", 80), ("unit", "uV", 8)),
        *(("low", -32768, 8), ("high", 32767, 8), ("stored_low", -32768, 8)),
        *(("stored_high", 32767, 8), ("filters", "", 80)),
        *(("samples", [row.shape[1] for row in rows.values()], 8), ("spare", "", 32)),
    ]
    body = np.hstack(list(rows.values())).tobytes()
    return head.encode() + b"".join(column(*spec) for spec in columns) + body


def strength_result(stages, nodes, systems=None, windows=100, **attributes):
    """A strength Dataset from {stage: {(a, b): percent}}; other links are 0."""
    values = np.zeros((len(stages), len(nodes), len(nodes))) + 100 * np.eye(len(nodes))
    for matrix, links in zip(values, stages.values(), strict=True):
        if links is None:
            matrix[:] = np.nan
        for (a, b), percent in (links or {}).items():
            matrix[nodes.index(a), nodes.index(b)] = matrix[nodes.index(b), nodes.index(a)] = (
                percent
            )
    dims = ("stage", "source", "target")
    return xr.Dataset(
        {"strength": (dims, values), "n_windows": (dims, windows * ~np.isnan(values))},
        {"stage": list(stages), "source": nodes, "target": nodes}
        | {"system": ("source", systems or ["other"] * len(nodes))},
        provenance(**attributes),
    )


def feature_study(folder, rows, rng, n=3000):
    """Write feature tables, hypnograms and a sheet. `rows` maps ids to further columns."""
    (folder / "config").mkdir(parents=True, exist_ok=True)
    sheet = []
    for name, more in rows.items():
        pd.DataFrame(coupled(rng, n)).to_csv(folder / f"{name}.csv", index=False)
        (folder / f"{name}.txt").write_text("W\n" * (n // 60) + "N2\n" * (n // 60))
        files = {"recording": f"{name}.csv", "hypnogram": f"{name}.txt"}
        sheet.append({"id": name, "features": True} | files | more)
    pd.DataFrame(sheet).to_csv(folder / "config" / "recordings.tsv", sep="\t", index=False)


def configure(folder, **settings):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    (folder / "config" / "config.yaml").write_text(yaml.safe_dump(settings))


NIGHT_STEPS = ("features", "delays", "stability", "strength")
COHORT_STEPS = (
    "summary",
    "group",
    "threshold",
    "agreement",
    "subjects",
    "events",
    "claims",
    "checks",
)
_ABOUT_A_NIGHT = {
    *NIGHT_STEPS,
    *("significance", "figures", "coupling", "sweep", "signals", "descriptors", "network_night"),
}


def run_steps(folder, *steps, cohort="study"):
    """Do the named rules' work in this process and in this order, and return their warnings."""
    with contextlib.chdir(folder), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TdsflowWarning)
        plan = Plan({}, ROOT)
        for step in steps:
            for key in plan.cohorts[cohort] if step in _ABOUT_A_NIGHT else [""]:
                perform(task_of(plan, Job(step, cohort, key)))
    return "\n".join(str(warning.message) for warning in caught)


def snakemake_command(*arguments, root=ROOT):
    snakefile = ["--snakefile", str(root / "Snakefile")] if root else []
    return [sys.executable, "-m", "snakemake", *arguments, *snakefile]


def with_hook(write, code):
    """An environment in which each Python runs some code as it starts, in every job too."""
    folder = write(code, "hook/sitecustomize.py").parent
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))}


def snakemake(folder, *arguments, root=ROOT, cores=2, fails=False, env=None):
    """Run the workflow in a folder, and return all that it printed."""
    done = subprocess.run(
        snakemake_command(*arguments, "--cores", str(cores), root=root),
        cwd=folder,
        env=os.environ | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=1500,
    )
    assert bool(done.returncode) == fails, done.stdout[-6000:]
    return done.stdout


def jobs(printed):
    """The job counts by rule that a run or a dry run announced."""
    table = printed.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table)}


def copy_of_project(folder):
    """The library and the workflow, to be edited or built."""
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "results", "resources"))
    (folder / "results").mkdir()
    shutil.copy(ROOT / "results/README.md", folder / "results")
    return folder


def cells(page, table):
    """The text of a table's body, in a browser."""
    rows = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"#{table} tbody tr", rows)


def facts(page):
    """What the explorer says of the chosen link."""
    names, values = (page.locator(f"#explorer {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))
