"""`python -m benchmarks.calibration [NAME ...]` prints a table, and exits with 1 on a miss."""

import sys
import warnings
from importlib import import_module

from tabulate import tabulate

from tdsflow import TdsflowWarning
from tdsflow.errors import lookup

PARTS = dict.fromkeys(["links", "direct", "estimators", "intervals", "cohorts", "contrasts"])

warnings.simplefilter("ignore", TdsflowWarning)
missed = False
for name in sys.argv[1:] or PARTS:
    lookup(PARTS, name, "part", "arguments")
    rows = list(import_module(f"benchmarks.calibration.{name}").rows())
    marks = ["" if row.met else "known limit" if row.met is None else "MISSED" for row in rows]
    missed |= "MISSED" in marks
    shown = [(*row[:-1], mark) for row, mark in zip(rows, marks, strict=True)]
    headers = ["Statistic", "Data", "Trials", "Wrong (%)", "Power", ""]
    print(tabulate(shown, headers, "github", ".1f"), "\n", flush=True)
sys.exit(missed)
