"""The Fisher score and the runs test, as distances between the windows of two stages."""

import itertools

import numpy as np
import pytest
from helpers import strength_result
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_2samp

from tdsflow import network_measures
from tdsflow.network.two_samples import fisher_score, wald_wolfowitz


def test_the_fisher_score_follows_from_students_t(rng):
    x, y = rng.normal(0, 1, 50), rng.normal(1, 3, 50)
    assert fisher_score(x, y) == pytest.approx(abs(stats.ttest_ind(x, y).statistic) / np.sqrt(49))
    assert np.isnan(fisher_score(np.full(3, 0.1), np.ones(3)))


def test_in_one_dimension_the_runs_test_is_that_of_statsmodels(rng):
    x, y = rng.normal(0, 1, 40), rng.normal(1, 2, 25)
    expected = runstest_2samp(x, y, correction=False)[0]
    assert wald_wolfowitz(x[:, None], y[:, None]) == pytest.approx(expected)


def test_over_all_labellings_of_some_points_z_has_mean_0_and_variance_1(rng):
    points = rng.standard_normal((9, 4))
    every = [
        wald_wolfowitz(points[list(own)], np.delete(points, own, axis=0))
        for own in itertools.combinations(range(9), 3)
    ]
    assert (np.mean(every), np.var(every)) == pytest.approx((0, 1))


def test_tied_verdicts_do_not_pass_for_a_difference(rng):
    found = [wald_wolfowitz(*(1.0 * (rng.random((2, 40, 3)) < 0.2))) for _ in range(100)]
    assert np.mean(found) == pytest.approx(0, abs=0.4)


def test_between_stages_they_use_windows_and_the_runs_test_none_that_overlap(rng):
    stages = np.repeat(["wake", "light", "deep"], 400)
    chances = np.repeat([0.3, 0.3, 0.8], 40)[:, None]
    verdicts = np.repeat(1.0 * (rng.random((120, 15)) < chances), 10, axis=0)
    result = strength_result({stage: {} for stage in ("wake", "light", "deep")}, list("abcdef"))
    result = result.assign(
        stable=(("link", "window"), verdicts.T),
        window_stage=("window", stages),
        window=30.0 * np.arange(1200),
    )

    def found(name, **options):
        table = network_measures(result, measures=[], distances=[name], **options)
        return table.set_index(["stage", "other"])["value"]

    assert abs(found("wald_wolfowitz")["wake", "light"]) < 3
    assert found("wald_wolfowitz")["wake", "deep"] < -6
    assert found("wald_wolfowitz", spacing=30)["wake", "light"] < -6  # why they are spaced
    closed_form = 0.5 / np.sqrt((0.3 * 0.7 + 0.8 * 0.2) / 15)
    assert found("fisher_score")["wake", "deep"] == pytest.approx(closed_form, rel=0.2)
    assert "fisher_score" not in set(network_measures(result)["measure"])
