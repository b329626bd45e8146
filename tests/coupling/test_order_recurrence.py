"""The recurrence of order patterns."""

import numpy as np
import pytest

from tdsflow import estimate_coupling


def recurrence(x, y, **options):
    result = estimate_coupling({"x": x, "y": y}, "order_recurrence", **options)
    return result.sel(stage="all", source="x", target="y")


def test_it_is_1_for_a_rising_function_0_for_a_falling_one_and_a_sixth_by_chance(rng):
    x, y = rng.standard_normal((2, 30_000))
    assert recurrence(x, np.exp(x))["value"] == 1
    assert recurrence(x, -x)["value"] == 0
    assert recurrence(x, y)["value"].item() == pytest.approx(1 / 6, abs=0.01)


def test_steps_of_correlated_noise_agree_as_sheppards_formula_says(rng):
    x, y = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 30_000).T
    found = recurrence(x, y, dimension=2)["value"].item()
    assert found == pytest.approx(0.5 + np.arcsin(0.6) / np.pi, abs=0.01)


def test_no_pattern_spans_a_gap(rng):
    x = rng.standard_normal(300)
    found = recurrence(x, np.where(np.arange(300) == 100, np.nan, x))
    assert (found["value"], found["n_samples"]) == (1, 98 + 197)
