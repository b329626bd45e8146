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


def pins(name):
    content = yaml.safe_load((ROOT / "envs" / f"{name}.yaml").read_text())
    assert content["channels"] == ["conda-forge"]
    return content["dependencies"][-1]["pip"]


@cache
def statements(file):
    return ast.parse(file.read_text()).body


def file_of(module):
    return PACKAGE.parent / f"{module.replace('.', '/')}.py"


@pytest.fixture(scope="module")
def plan():
    return Plan({"references": {"old": {"matrix": "old.csv"}}}, ROOT, use_file=False)


def imported_at_start(file, seen):
    """The other packages that one of our scripts or modules loads."""
    if file in seen or not file.exists():
        return
    seen.add(file)
    for node in statements(file):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for name in names:
            if name.startswith("tdsflow"):
                yield from imported_at_start(file_of(name), seen)
            elif (top := name.partition(".")[0]) not in sys.stdlib_module_names:
                yield top


@pytest.mark.parametrize(("environment", "step"), sorted(set(STEPS)))
def test_a_rules_environment_holds_what_it_imports_at_the_locks_versions(plan, environment, step):
    assert set(pins(environment)) <= set(LOCK)
    held = {pin.partition("==")[0] for pin in pins(environment)}
    task = TASKS[step](plan, Job(step, "demo" if step != "reference" else "study", NIGHT, "old"))
    modules = ["tdsflow.workflow.order", "tdsflow.study.steps.perform", task.module]
    modules += ["tdsflow.study.steps.night.night_folder"] if task.of_night else []
    needed = {name for own in modules for name in imported_at_start(file_of(own), set())}
    assert {n for n in needed if not held & set(map(canonicalize_name, PROVIDERS[n]))} == set()


def test_every_environment_and_step_is_used():
    assert {name for name, _ in STEPS} == {path.stem for path in (ROOT / "envs").iterdir()}
    rules = re.findall(r"(?s)\n(?:rule|use rule \w+ as) (\w+)[ :](?:(?!\n\n\n).)*?command", RULES)
    assert rules == re.findall(r'changes\("(\w+)"', RULES) == re.findall(r'command\("(\w+)"', RULES)
    assert sorted(rules) == sorted(TASKS)


def test_the_lock_pins_every_dependency_within_its_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    locked = dict(pin.split("==") for pin in LOCK)
    for text in project["dependencies"] + project["optional-dependencies"]["dev"]:
        wanted = Requirement(text)
        assert locked[canonicalize_name(wanted.name)] in wanted.specifier
