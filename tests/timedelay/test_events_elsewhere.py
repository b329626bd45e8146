"""Descriptors, the workflow's methods and the sweep leave out the same events as `tds`."""

import numpy as np
import pytest
from helpers import QUIET
from test_events import LEAVE, RUNS, N, night, scoring

import tdsflow
from tdsflow.parameters import resolve
from tdsflow.validation.method_agreement import all_methods, method_options
from tdsflow.validation.sweep import sweep

pytestmark = pytest.mark.filterwarnings(QUIET)


def test_descriptors_do_not_see_the_events(rng):
    series, given = night(rng), {"measures": ["permutation_entropy"]}
    before = tdsflow.node_descriptors(series, scoring(), **given, **LEAVE)
    series["a"][np.add.outer(RUNS, np.arange(300))] = np.arange(300)
    assert tdsflow.node_descriptors(series, scoring(), **given, **LEAVE).equals(before)
    assert (
        tdsflow.node_descriptors(series, scoring(), **given)["value"].min() < before["value"].min()
    )


def test_each_method_of_the_workflow_gets_the_parameter(rng):
    methods = method_options(["tds", "correlation"], {}, resolve("robust", LEAVE))
    result = all_methods(tdsflow.load_features(night(rng)), scoring(), methods, threads=1)
    samples = result["n_samples"].sel(stage="all", source="a", target="b")
    assert samples.values.tolist() == [(399 - 90) * 30, N - 300 * len(RUNS)]


def test_each_variant_of_the_sweep_leaves_out_what_its_verdicts_reach(rng):
    features, markings = tdsflow.load_features(night(rng)), ["centre", "agreeing"]
    result = sweep(features, scoring(), resolve("robust", LEAVE), {"marking": markings})
    for found, marking in zip(result["n_windows"].values, markings, strict=True):
        expected = tdsflow.tds(features, scoring(), marking=marking, **LEAVE)["n_windows"]
        np.testing.assert_array_equal(found, expected)
