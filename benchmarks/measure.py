"""Timing a call, and the time and memory of a whole process."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

# The kernel's own high-water mark. A child's `ru_maxrss` would start from its parent's.
_REPORT = "\nprint(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"


class Row(NamedTuple):
    """One line of the table. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


def best_seconds(call: Callable[[], object], repeats: int = 5) -> float:
    """The fastest of several calls, after one that warms the caches."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def process(code: str, *arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of Python code in a process of its own, imports included."""
    start = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", code + _REPORT, *map(str, arguments)],
        env=os.environ | {"TQDM_DISABLE": "1"},
    )
    return time.perf_counter() - start, int(printed.split()[-1]) * 1024 / 1e6
