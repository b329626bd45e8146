"""Estimators that the config names."""

from pathlib import Path

import numpy as np
import pytest
import yaml

import tdsflow
from tdsflow.coupling.registry import ESTIMATORS
from tdsflow.errors import InputError
from tdsflow.study.config.settings import load_config
from tdsflow.validation.known_truth import known_truth
from tdsflow.validation.method_agreement import method_options

CODE = """import numpy as np

def lagged(x, y, lag=1):
    return np.corrcoef(x[:-lag], y[lag:])[0, 1]

def broken(x, y):
    return {}["key"]

def both(x, y):
    return x, y

def typed(x, y, flag, weights, label="a"):
    return (flag, weights, label) == (False, [1, 0.5], "7")
"""


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(CODE)
    Path("unfinished.py").write_text("def f(x, y:\n")
    yield
    ESTIMATORS.pop("mine", None)


def configured(**entry):
    Path("config").mkdir(exist_ok=True)
    Path("config/config.yaml").write_text(yaml.safe_dump({"coupling": {"mine": entry}}))
    return load_config({}, use_file=True)


def value(rng, **entry):
    config = configured(**entry)
    options = method_options(["mine"], config.coupling, config.method)["mine"]
    x = rng.standard_normal(500)
    result = tdsflow.estimate_coupling({"x": x, "y": np.roll(x, 3)}, "mine", **options)
    return result["value"].values[0]


def test_a_function_of_a_file_or_a_module_gets_its_options(rng):
    found = value(rng, function="mine.py:lagged", directed=True, lag=3)
    assert found[0, 1] == pytest.approx(1)
    assert abs(found[1, 0]) < 0.2
    assert value(rng, function="scipy.stats:wasserstein_distance")[0, 1] == pytest.approx(0)


def test_options_arrive_as_numbers_and_flags_unless_the_function_expects_text(rng):
    assert value(rng, function="mine.py:typed", flag=False, weights=[1, 0.5], label=7)[0, 1] == 1


def test_it_is_scored_on_known_truth_even_if_events_are_left_out():
    config = configured(function="mine.py:lagged", directed=True, signed=True, lag=5)
    parameters = config.method.model_copy(update={"leave_out_events": ["apnoea"]})
    methods = method_options(["mine"], config.coupling, parameters)
    assert known_truth("linear", methods, [1], [600], 6, 0)["roc_area"].item() > 0.8


def test_an_edit_changes_the_params_of_only_the_rules_that_use_it():
    before = configured(function="mine.py:lagged")
    Path("mine.py").write_text(CODE.replace("lag=1", "lag=2"))
    after = configured(function="mine.py:lagged")
    assert before.options_of(None) != after.options_of(None)
    assert before.options_of(["tds"]) == after.options_of(["tds"])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("yours.py:lagged", "there is no file 'yours.py'"),
        ("no_such_module:lagged", "there is no module"),
        ("mine.py", "names no file and function"),
        ("mine.py:laged", "unknown function 'laged' in mine.py. Did you mean 'lagged'"),
        ("unfinished.py:f", "unfinished.py raised SyntaxError"),
        ("mine.py:broken", "mine.py, line 7, raised KeyError: 'key'"),
        ("mine.py:both", "returned a tuple"),
    ],
)
def test_each_fault_has_one_message(rng, function, message):
    with pytest.raises(InputError, match=f"^coupling.mine in the configuration: .*{message}"):
        value(rng, function=function)
