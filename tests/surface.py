"""What programs can depend on. To pin a release: `python tests/surface.py FOLDER_OF_RESULTS`.

The folder holds what tests/workflow/test_workflow_methods.py makes. Save the output as
tests/released/VERSION/surface.json, beside a study folder and the notebooks of that release.
"""

import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import pandas as pd
import xarray as xr

import tdsflow
from tdsflow.cli.main import main
from tdsflow.workflow.scaffold import workflow_root


def functions():
    """Each argument as text, with its default, after the mark of its kind."""
    found = {}
    for name in tdsflow.__all__:
        if inspect.isfunction(function := getattr(tdsflow, name)):
            arguments = inspect.signature(function).parameters.values()
            found[name] = [f"{a.kind.name} {a.replace(annotation=a.empty)}" for a in arguments]
    return found


def attributes():
    """Of the objects that public functions return, and of the error."""
    recording = tdsflow.read_recording({"a": [1.0, 2]}, rate=1)
    objects = {
        "Recording": recording,
        "Channel": recording.channel("a"),
        "Hypnogram": tdsflow.read_hypnogram(["W"]),
        "Night": tdsflow.simulate_night(0.05),
        "InputError": tdsflow.InputError("", "", ""),
    }
    return {name: [a for a in dir(own) if not a.startswith("_")] for name, own in objects.items()}


def commands():
    return {
        name: [" ".join(option.opts) for option in command.params]
        for name, command in main.commands.items()
    }


def keys():
    """Of the config, the parameters, the sheet and a montage, as the reference lists them."""
    page = (workflow_root() / "config/README.md").read_text()
    sections = re.split(r"(?m)^#+ ", page)[2:]
    return {text.partition("\n")[0]: re.findall(r"(?m)^\| `(.+?)`", text) for text in sections}


def choices():
    """The entries of each registry, wherever it lives."""
    names = "ESTIMATORS PRESETS KINDS DESCRIPTORS NULLS SYSTEMS THRESHOLDS MEASURES DISTANCES"
    names += " CLUSTERINGS VALIDITY SEQUENCE_MEASURES KERNELS CODINGS"
    found = {name: set() for name in names.split()}
    for listed in pkgutil.walk_packages(tdsflow.__path__, "tdsflow."):
        module = importlib.import_module(listed.name)
        for name, entries in found.items():
            if isinstance(registry := vars(module).get(name), dict):
                entries.update(registry)
    return {name: sorted(entries) for name, entries in found.items()}


def rules():
    text = "".join(path.read_text() for path in workflow_root().glob("workflow/rules/*.smk"))
    text += (workflow_root() / "Snakefile").read_text()
    names = re.findall(r"(?m)^(?:rule|use rule \w+ as) (\w+)", text)
    return {"rules": sorted(set(names) - {"no_recordings"})}  # which could only fail


def files(results):
    """Each file of one night and of the cohort, with its columns or variables."""
    found = {}
    for path in sorted(results.rglob("*.*")):
        name = path.relative_to(results).as_posix()
        if "night2" in name or not path.is_file():
            continue
        found[name] = []
        if path.suffix == ".csv":
            found[name] = list(pd.read_csv(path, nrows=0))
        elif path.suffix == ".nc":
            with xr.open_dataset(path) as dataset:
                found[name] = [f"{key}{own.dims}" for key, own in dataset.variables.items()]
    return found


PARTS = {part.__name__: part for part in (functions, attributes, commands, keys, choices, rules)}

if __name__ == "__main__":
    surface = {name: part() for name, part in PARTS.items()} | {"files": files(Path(sys.argv[1]))}
    lines = [
        f'"{name}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in own.items()) + "\n}"
        for name, own in surface.items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
