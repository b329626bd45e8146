"""`python -m benchmarks [NAME ...]` prints a table, and exits with 1 if a target is missed."""

import sys
import tempfile
from pathlib import Path

from tabulate import tabulate

from benchmarks.clinical import table
from benchmarks.contrasts import contrasts
from benchmarks.engine import direct_links, kernel, listing1, surrogates
from benchmarks.estimators import estimators
from benchmarks.in_python import study_in_python
from benchmarks.long_recordings import icare, long_recordings
from benchmarks.scale import dry_run, night
from benchmarks.studies import clinical_pages, clinical_study, real_study
from tdsflow.core.terminal import reporting
from tdsflow.errors import lookup

BENCHMARKS = {
    f.__name__: f
    for f in (
        *(real_study, clinical_study, clinical_pages),
        *(kernel, listing1, surrogates, direct_links, table, contrasts),
        study_in_python,
        *(long_recordings, estimators, dry_run, night, icare),
    )
}

with reporting():
    names = sys.argv[1:] or BENCHMARKS
    chosen = {name: lookup(BENCHMARKS, name, "benchmark", "arguments") for name in names}
rows = []
for name, benchmark in chosen.items():
    print(f"Running {name}", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        rows += benchmark(Path(folder))
shown = [(*row[:-1], {True: "yes", False: "NO", None: ""}[row.met]) for row in rows]
headers = ["Work (simulated data, unless called real)", "tdsflow", "Peer", "Ratio", "Target", "Met"]
print(tabulate(shown, headers, "github", disable_numparse=True))
sys.exit(any(line[-1] == "NO" for line in shown))
