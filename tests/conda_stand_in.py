"""Answers the calls that Snakemake makes of conda, with virtual environments of the pip pins.

So `--sdm conda` runs each rule among exactly its file's pins. It serves where conda is missing.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import yaml


def install(folder):
    """Write `conda` and `activate`, and return the variables that put them first."""
    (folder / "bin").mkdir(parents=True)
    conda = folder / "bin/conda"
    conda.write_text(f'#!/bin/sh\nexec "{sys.executable}" "{__file__}" "$@"\n')
    conda.chmod(0o755)
    (folder / "bin/activate").write_text('export PATH="$(realpath "$1")/bin:$PATH"\n')
    return {"PATH": f"{folder / 'bin'}:{os.environ['PATH']}", "STAND_IN_ROOT": str(folder)}


def create(file, prefix):
    pins = yaml.safe_load(Path(file).read_text())["dependencies"][-1]["pip"]
    subprocess.check_call([sys.executable, "-m", "venv", prefix])
    pip = [f"{prefix}/bin/python", "-m", "pip", "--quiet"]
    subprocess.check_call([*pip, "install", "--no-deps", *pins])
    subprocess.check_call([*pip, "check"])


if __name__ == "__main__":
    words = sys.argv[1:]
    if words[0] == "info":
        print(json.dumps({"conda_prefix": os.environ["STAND_IN_ROOT"], "platform": "linux-64"}))
    elif words[0] == "--version":
        print("conda 25.1.0")
    elif words[0] == "config":
        print(json.dumps({"get": {"channel_priority": "strict"}}))
    elif words[:2] == ["env", "create"]:
        create(words[words.index("--file") + 1], words[words.index("--prefix") + 1])
    elif words[0] != "clean":
        sys.exit(f"the stand-in does not know: conda {' '.join(words)}")
