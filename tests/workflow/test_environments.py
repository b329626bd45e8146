"""The conda files, the lock file and pyproject.toml must not drift apart."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tdsflow.study.currency.code import PACKAGE
from tdsflow.study.jobs import Job
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.task_registry import TASKS

LOCK = (ROOT / "requirements.lock").read_text().splitlines()[1:]
RULES = "".join(path.read_text() for path in (ROOT / "workflow/rules").iterdir())
STEPS = re.findall(r'envs/(\w+)\.yaml.*?command\("(\w+)"\)', RULES, re.S)
NIGHT = "sim1-night1"
PROVIDERS = packages_distributions()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
# Imported inside functions that no step of the environment calls: those that detect beats, filter
# signals, or read a user's recording or workbook, and those that take a table.
NEVER_CALLED = {
    "analysis": {"neurokit2"},
    "core": {"openpyxl", "scipy"},
    "download": {"pandas"},
    "figures": {"h5py", "mne", "neurokit2", "wfdb"},
    "report": {"neurokit2", "openpyxl", "scipy", "wfdb"},
}
USED_WITHOUT_IMPORT = {
    "ipykernel",
    "plotly",
    "pymatreader",
    "snakemake",
    "snakemake-executor-plugin-cluster-generic",
    "snakemake-executor-plugin-slurm",
}


def pins(name):
    content = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text())
    assert content["channels"] == ["conda-forge"]
    return content["dependencies"][-1]["pip"]


def file_of(module):
    return PACKAGE.parent / f"{module.replace('.', '/')}.py"


@pytest.fixture(scope="module")
def plan():
    return Plan({"references": {"old": {"matrix": "old.csv"}}}, ROOT, use_file=False)


def names_in(nodes):
    """All that these statements import and that may be a module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


@cache
def imports(file):
    """Those at the top of a module, and those anywhere in it."""
    tree = ast.parse(file.read_text())
    return set(names_in(tree.body)), set(names_in(ast.walk(tree)))


def files_behind(modules, lazily):
    """Our modules that these import, and so on."""
    found, waiting = set(), list(modules)
    while waiting:
        if (file := file_of(waiting.pop())) not in found and file.exists():
            found.add(file)
            at_top, anywhere = imports(file)
            waiting += anywhere if lazily else at_top
    return found


def libraries(names):
    """The distributions that provide these modules, other than Python's and ours."""
    tops = {name.partition(".")[0] for name in names} - {"tdsflow", *sys.stdlib_module_names}
    return {canonicalize_name(PROVIDERS[top][0]) for top in tops}


@pytest.mark.parametrize(("environment", "step"), sorted(set(STEPS)))
def test_a_rules_environment_holds_what_it_imports_at_the_locks_versions(plan, environment, step):
    assert set(pins(environment)) <= set(LOCK)
    held = {pin.partition("==")[0] for pin in pins(environment)}
    task = TASKS[step](plan, Job(step, "demo" if step != "reference" else "study", NIGHT, "old"))
    frame = ["tdsflow.workflow.order", "tdsflow.study.steps.perform"]
    frame += ["tdsflow.study.steps.night.night_folder"] if task.of_night else []
    for file in files_behind(frame, lazily=False):
        assert libraries(imports(file)[0]) <= held, file
    for file in files_behind([task.module], lazily=True):
        at_top, anywhere = imports(file)
        assert libraries(at_top) <= held, file
        assert libraries(anywhere) <= held | NEVER_CALLED.get(environment, set()), file


def test_each_dependency_is_imported_and_each_import_is_declared():
    files = [*PACKAGE.parent.rglob("*.py")]
    imported = libraries(name for file in files for name in imports(file)[1])
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["mne"]
    names = {canonicalize_name(Requirement(text).name) for text in declared}
    assert imported <= names and names - imported == USED_WITHOUT_IMPORT


def test_every_environment_and_step_is_used():
    assert {name for name, _ in STEPS} == {path.stem for path in (ROOT / "envs").iterdir()}
    rules = re.findall(r"(?s)\n(?:rule|use rule \w+ as) (\w+)[ :](?:(?!\n\n\n).)*?command", RULES)
    assert rules == re.findall(r'changes\("(\w+)"', RULES) == re.findall(r'command\("(\w+)"', RULES)
    assert sorted(rules) == sorted(TASKS)


def test_the_lock_pins_every_dependency_within_its_bounds():
    locked = dict(pin.split("==") for pin in LOCK)
    for text in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        wanted = Requirement(text)
        assert locked[canonicalize_name(wanted.name)] in wanted.specifier
