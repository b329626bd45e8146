"""The cost of a command in this checkout, and in a release as git holds it."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import Row

ROOT = Path(__file__).parents[1]
_RELEASES = {"0.1.0": "ecfae56", "0.2.0": "35ea5bc"}
# A process starts with the high-water mark of its parent's memory, so a small one stands between.
_MEASURE = """
import resource, subprocess, sys
code = subprocess.call([sys.executable, *sys.argv[1:]], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
sys.exit(code)
"""


class Cost(NamedTuple):
    """Of a command and all that it starts."""

    seconds: float  # of CPU time
    megabytes: float  # at the peak of the largest process


def versions(folder: Path, release: str = "0.2.0") -> dict[str, Path]:
    """The roots of this checkout, as `ours`, and of a release that is unpacked into the folder."""
    (folder / release).mkdir()
    archive = subprocess.check_output(["git", "archive", _RELEASES[release]], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder / release], input=archive, check=True)
    return {"ours": ROOT, release: folder / release}


def cost(root: Path, folder: Path, *arguments: object) -> Cost:
    """Run Python with the library under `root`. It keeps its bytecode, as when it is installed."""
    variables = os.environ | {"PYTHONPATH": str(root / "src"), "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def compared(work: str, found: dict[str, float], least: float) -> Row:
    """`found` has a figure for each of the `versions`, and less is better."""
    (release,) = found.keys() - {"ours"}
    ratio = found[release] / found["ours"]
    ours, peer = f"{found['ours']:.1f}", f"{release}: {found[release]:.1f}"
    return Row(work, ours, peer, f"{ratio:.2f}", f"{least:g}", ratio >= least)
