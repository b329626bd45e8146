"""`given`: direct and indirect links against planted truth, and the fit against plain algebra."""

import numpy as np
import pytest
from helpers import QUIET, autoregressive

import tdsflow
from tdsflow.significance.partial_fit import PartialFit

pytestmark = pytest.mark.filterwarnings(QUIET)
COMMON_CAUSE = [("m", "a", 3), ("m", "b", 8)]


def planted(edges, names="amb", n=3600, seed=0):
    rng = np.random.default_rng(seed)
    nodes = {name: autoregressive(rng, n, 0.4) for name in names}
    for source, target, delay in edges:
        nodes[target] = nodes[target] + np.roll(nodes[source], delay)
    return nodes


def analyse(nodes, stages=None, given="all", **options):
    hypnogram = tdsflow.read_hypnogram(stages) if stages else None
    return tdsflow.link_significance(nodes, hypnogram, n_surrogates=199, given=given, **options)


def link(result, source, target, stage="all"):
    return result.sel(stage=stage, source=source, target=target)


@pytest.mark.parametrize("edges", [COMMON_CAUSE, [("a", "m", 3), ("m", "b", 5)]])
def test_a_link_through_a_third_node_is_significant_but_not_direct(edges):
    result = analyse(planted(edges))
    indirect = link(result, "a", "b")
    assert indirect.p <= 0.01 < 0.05 < indirect.p_direct
    assert indirect.strength_direct < 5 < 40 < indirect.strength
    assert link(result, "a", "m").q_direct <= 0.01
    assert link(result, "m", "b").q_direct <= 0.01


def test_removing_a_collider_links_its_causes_but_p_direct_does_not():
    causes = link(analyse(planted([("a", "m", 2), ("b", "m", 6)])), "a", "b")
    assert causes.strength_direct > 30
    assert causes.p_direct == causes.p > 0.05


def test_a_direct_link_beside_a_common_cause_is_kept():
    assert link(analyse(planted([*COMMON_CAUSE, ("a", "b", 1)])), "a", "b").p_direct <= 0.01


def test_given_adds_variables_and_changes_no_other():
    nodes = planted(COMMON_CAUSE)
    plain, result = analyse(nodes, given=None), analyse(nodes, threads=1)
    assert "p_direct" not in plain
    assert result[list(plain)].equals(plain)
    assert result.equals(analyse(nodes, threads=2))


def test_each_stage_has_its_own_fit():
    first, second = planted(COMMON_CAUSE), planted([("a", "b", 5)], seed=1)
    nodes = {name: np.append(first[name], 30 + 5 * second[name]) for name in first}
    result = analyse(nodes, ["N3"] * 120 + ["R"] * 120)
    assert link(result, "a", "b", "deep").p_direct > 0.05
    assert link(result, "a", "b", "rem").p_direct <= 0.01


def test_a_stage_with_fewer_samples_than_predictors_keeps_only_its_direct_links():
    result = analyse(planted(COMMON_CAUSE, [*"amb", *map(str, range(27))], n=900))
    assert link(result, "a", "b").p <= 0.05 < link(result, "a", "b").p_direct
    assert link(result, "a", "m").p_direct <= 0.01


def test_an_artefact_of_the_driver_does_not_spoil_the_fit():
    nodes = planted(COMMON_CAUSE)
    nodes["m"][1000:1010] += 1000
    assert link(analyse(nodes), "a", "b").strength_direct < 5


def test_a_mostly_missing_node_is_not_used_and_costs_no_windows():
    nodes = planted(COMMON_CAUSE, "ambx")
    expected = analyse({name: nodes[name] for name in "amb"})
    nodes["x"][700:] = np.nan
    with pytest.warns(tdsflow.TdsflowWarning, match="too few valid values of 'x'"):
        result = analyse(nodes)
    assert result.was_given.values.tolist() == [[1, 1, 1, 0]]
    found, expected = (link(own, "a", "m").strength_direct for own in (result, expected))
    assert found == pytest.approx(expected, abs=3)
    assert link(result, "a", "b").p_direct > 0.05


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_an_indirect_link_does_not_return_in_the_gaps_of_its_driver(filling):
    nodes = planted(COMMON_CAUSE)
    nodes["m"][990:2100] = filling
    assert link(analyse(nodes), "a", "b").strength_direct < 5


def test_the_gaps_of_a_bystander_stay_in_the_test():
    nodes = planted([], "abx")
    nodes["b"][:1200] += 2 * np.roll(nodes["a"], 3)[:1200]
    nodes["x"][:1200] = np.nan
    assert link(analyse(nodes), "a", "b").strength_direct > 25


def test_all_spares_a_links_own_sensors_but_a_named_node_is_removed():
    names = ["HR", "alpha C3", "beta C3"]
    nodes = planted([("beta C3", "alpha C3", 0), ("beta C3", "HR", 4)], names)
    spared, named = (link(analyse(nodes, given=own), *names[:2]) for own in ("all", "beta C3"))
    assert (spared.n_given, named.n_given) == (0, 1)
    assert spared.p_direct == spared.p <= 0.01
    assert named.p_direct > 0.05


def test_a_copy_of_a_given_node_has_no_p_direct():
    nodes = planted([("m", "b", 4)])
    nodes["a"] = 2 * nodes["m"]
    with pytest.warns(tdsflow.TdsflowWarning, match="no p_direct for 2 of its 3"):
        assert np.isnan(link(analyse(nodes), "a", "b").p_direct)


def test_an_unknown_given_node_is_refused():
    with pytest.raises(tdsflow.InputError, match="unknown given node 'x'"):
        analyse(planted([]), given=["m", "x"])


@pytest.mark.parametrize("n", [2000, 70])
def test_the_joint_solve_and_the_selection_agree_with_a_fit_of_their_own(n):
    rng = np.random.default_rng(0)
    given, weights, times = rng.standard_normal((3, n)), rng.uniform(0.5, 1, n), np.arange(2, n - 2)
    target = 5 + 3 * np.roll(given[0], 2) + given[1] - 2 * given[2] + rng.standard_normal(n)
    fit = PartialFit(given, target[None], times, weights, 2)
    (found,) = fit.coefficients(np.array([0]), np.array([True, False, True]))
    columns = [0, 12] if n < 75 else [*range(5), *range(10, 15)]
    assert np.flatnonzero(found).tolist() == columns
    design = [given[k // 5, times + k % 5 - 2] for k in columns] + [np.ones(len(times))]
    root = np.sqrt(weights[times])
    expected = np.linalg.lstsq((design * root).T, target[times] * root)[0]
    np.testing.assert_allclose(found[columns], expected[:-1], atol=1e-4)
