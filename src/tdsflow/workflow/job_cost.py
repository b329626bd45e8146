"""A job's time and memory, in the columns of Snakemake's benchmark files.

The directive `benchmark` would measure the process that hands the job over, and not its work.
"""

import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from tdsflow.core.files import write_text

_COLUMNS = (
    "s", "h:m:s", "max_rss", "max_vms", "max_uss", "max_pss", "io_in", "io_out", "mean_load",
    "cpu_time",
)  # fmt: skip
_UNITS_IN_A_MB = 2**20 if sys.platform == "darwin" else 2**10


@contextmanager
def measured(path: Path) -> Iterator[None]:
    """For all that a process does. The columns that it cannot know of itself hold NA."""
    start = time.perf_counter()
    yield
    seconds = time.perf_counter() - start
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    cpu_seconds = sum(own.ru_utime + own.ru_stime for own in used)
    found = {
        "s": f"{seconds:.2f}",
        "h:m:s": str(timedelta(seconds=int(seconds))),
        "max_rss": f"{max(own.ru_maxrss for own in used) / _UNITS_IN_A_MB:.2f}",
        "mean_load": f"{100 * cpu_seconds / seconds:.2f}",
        "cpu_time": f"{cpu_seconds:.2f}",
    }
    row = [found.get(column, "NA") for column in _COLUMNS]
    write_text("\t".join(_COLUMNS) + "\n" + "\t".join(row) + "\n", path)
