"""Intervals, and statistics over subjects, on simulated verdicts."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from helpers import strength_result
from statsmodels.stats.multitest import multipletests

from tdsflow.core.provenance import is_simulated, provenance
from tdsflow.figures.dynamics_plots import plot_transitions
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.mean_interval import mean_interval
from tdsflow.inference.pooling import stage_means, subject_mean
from tdsflow.inference.repeatability import repeatability
from tdsflow.inference.stages.matched_windows import matched_windows
from tdsflow.inference.stages.paired import holm, signed_rank_p
from tdsflow.inference.stages.stage_tests import compare, stage_tests, tally
from tdsflow.network.intraclass import icc
from tdsflow.network.transitions import around_transitions, reorganisation
from tdsflow.records.record import Record
from tdsflow.significance.bounds import share_interval, student_factor
from tdsflow.significance.uncertainty import strength_interval
from tdsflow.timedelay.enough import countable
from tdsflow.timedelay.strength import compute_strength
from tdsflow.timedelay.while_stable import typical_delay


def in_runs(rng, share, links, windows, memory=4):
    """Verdicts that are drawn afresh once in `memory` windows on average."""
    draws = rng.random((links, windows)) < share
    fresh = rng.random((links, windows)) < 1 / memory
    latest = np.maximum.accumulate(fresh * np.arange(windows), axis=1)
    return np.take_along_axis(draws, latest, axis=1).astype(float)


def covered(bounds, truth):
    return np.mean((bounds[0] <= truth) & (truth <= bounds[1]))


@pytest.mark.parametrize("memory", [3, 10])
@pytest.mark.parametrize("windows", [20, 80, 800])
@pytest.mark.parametrize("share", [0.01, 0.1, 0.5, 0.97])
def test_a_links_interval_covers_its_strength(rng, share, windows, memory):
    stable = in_runs(rng, share, 600, windows, memory)
    assert covered(strength_interval(stable, 5), 100 * share) >= 0.92


@pytest.mark.parametrize("missing", [0, 0.5])
def test_a_long_stages_interval_is_as_wide_as_strengths_scatter(rng, missing):
    stable = in_runs(rng, 0.3, 600, 3000)
    stable[:, 1000 : 1000 + int(3000 * missing)] = np.nan
    low, high = strength_interval(stable, 5)
    scatter = 2 * 1.96 * 100 * np.nanmean(stable, axis=1).std()
    assert 0.95 < np.mean(high - low) / scatter < 1.25


def test_a_link_that_never_changes_has_an_interval_and_a_short_one_has_none():
    stable = np.repeat([[0.0], [1], [1]], 800, axis=1)
    stable[2, 19:] = np.nan
    never, always, short = strength_interval(stable, 5).T
    # No hit in as many trials as the stage holds runs of half the root of its length.
    assert never == pytest.approx([0, 100 * (1 - 0.025 ** (800**0.5 / 2 / 800))], abs=0.1)
    assert always == pytest.approx(100 - never[::-1])
    assert np.isnan(short).all()
    assert strength_interval(np.zeros((1, 20)), 5)[1] < 70
    assert strength_interval(np.zeros((1, 80)), 5)[1] < 22
    assert np.isnan(strength_interval(np.zeros((1, 0)), 5)).all()


def test_one_long_episode_tells_less_than_its_autocorrelation_alone_suggests():
    stable = np.zeros((1, 800))
    stable[0, 300:400] = 1
    # It could as well be one of eight independent stretches.
    expected = scipy.stats.binomtest(1, 8).proportion_ci()
    low, high = strength_interval(stable, 5)[:, 0]
    assert low <= 100 * expected.low
    assert high >= 100 * expected.high


def test_a_links_interval_covers_rare_long_episodes(rng):
    stable = in_runs(rng, 0.1, 2000, 800, memory=20)
    assert covered(strength_interval(stable, 5), 10) >= 0.92


def test_bounds_are_clopper_and_pearsons_for_independent_trials():
    share, trials = np.array([0.02, 0.4]), 500
    found = share_interval(share, share * (1 - share) / trials, np.full(2, 1 / trials))
    expected = [scipy.stats.binomtest(hits, trials).proportion_ci() for hits in (10, 200)]
    np.testing.assert_allclose(found.T, expected, atol=2e-4)
    assert student_factor(np.array(2)) == pytest.approx((4.303 / 1.96) ** 2, rel=1e-3)


def test_the_typical_delay_is_one_that_was_stable():
    delays = np.array([[-5.0, -2, 9, 9], [1, 2, 7, 30], [1, 1, 1, 1]])
    stable = np.array([[1, 1, 0, np.nan], [1, 1, 1, 0], [0, 0, 0, 0]])
    np.testing.assert_array_equal(typical_delay(delays, stable), [-2, 2, np.nan])


@pytest.mark.parametrize("subjects", [3, 6, 25])
@pytest.mark.parametrize(("zeros", "mean"), [(0, 0.3), (0, 0.95), (0.7, 0.15)])
def test_a_groups_interval_covers_a_skewed_mean(rng, zeros, mean, subjects):
    shape = (subjects, 2000)
    strengths = 100 * rng.beta(4 * mean, 4 * (1 - mean), shape) * (rng.random(shape) >= zeros)
    assert covered(mean_interval(strengths), 100 * mean * (1 - zeros)) >= 0.92


def test_a_large_groups_interval_is_students(rng):
    strengths = np.full((120, 2), np.nan)
    strengths[:60, 0], strengths[:2, 1] = rng.normal(50, 15, 60), [10, 20]
    student = scipy.stats.ttest_1samp(strengths[:60, 0], 0).confidence_interval()
    found = mean_interval(strengths)
    np.testing.assert_allclose(found[:, 0], student, atol=0.3)
    assert np.isnan(found[:, 1]).all()


def test_a_small_groups_interval_is_no_narrower_than_students():
    strengths = np.array([30.0, 40, 50, 60, 70])
    student = scipy.stats.ttest_1samp(strengths, 0).confidence_interval()
    low, high = mean_interval(strengths[:, None])[:, 0]
    assert student.low - 5 < low <= student.low
    assert student.high <= high < student.high + 5
    variance = ((student.high - 50) / 100 / 1.96) ** 2
    expected = share_interval(np.array([0.5]), np.array([variance]), np.array([0.25 / 5]))
    np.testing.assert_allclose([low, high], 100 * expected[:, 0], atol=0.01)


def samples_of(nights, **columns):
    return [
        Record(id=key, **{name: own[i] for name, own in columns.items()})
        for i, key in enumerate(nights)
    ]


NIGHTS = {
    "x1": strength_result({"deep": {("a", "b"): 10}}, ["a", "b"], windows=300),
    "y": strength_result({"deep": {("a", "b"): 40, ("a", "Leg"): 8}}, ["Leg", "b", "a"]),
    "x2": strength_result({"deep": {("a", "b"): 50}}, ["b", "a"], windows=100),
    "brief": strength_result({"deep": {("a", "b"): 100}}, ["a", "b"], windows=9),
    "none": strength_result({"deep": None}, ["a", "b"], simulated=True),
}
SAMPLES = samples_of(NIGHTS, subject=["x", None, "x", None, None], group="pqpqq")


def test_a_group_pools_nights_by_window_and_matches_nodes_by_name():
    loaded = []
    group = group_strength(SAMPLES, lambda key: loaded.append(key) or NIGHTS[key], 10)
    own = group.sel(stage="deep", source="a")
    assert own["strength"].sel(target="b").values.tolist() == [30, 20, 40]
    assert own["n_windows"].sel(target="b").values.tolist() == [500, 400, 100]
    assert own["n_subjects"].sel(group="everyone").values.tolist() == [2, 2, 1]
    assert own["strength"].sel(group="everyone", target="Leg") == 8
    assert is_simulated(group)
    assert loaded == list(NIGHTS)


def test_a_mean_from_too_few_windows_is_not_countable():
    group = group_strength(samples_of(["brief"]), NIGHTS.get, 9)
    assert group["strength"][0, 0, 0, 1] == 100
    assert countable(group)["strength"][0, 0, 0, 1].isnull()


def test_a_groups_matrix_has_the_interval_of_its_subjects():
    nights = {f"s{v}": strength_result({"deep": {("a", "b"): v}}, ["a", "b"]) for v in (5, 9, 30)}
    link = group_strength(samples_of(nights), nights.get, 10).isel(group=0, stage=0, source=1)
    found = [link["strength_low"][0], link["strength_high"][0]]
    np.testing.assert_allclose(found, mean_interval(np.array([[5.0], [9], [30]]))[:, 0])


def test_means_count_each_subject_once():
    def load(key):
        return NIGHTS[key]["strength"], NIGHTS[key]["n_windows"]

    mean = subject_mean(SAMPLES, load, 10).sel(stage="deep", source="a")
    assert mean.sel(target=["b", "Leg"]).values.tolist() == [30, 8]
    table = pd.DataFrame({"subject": list("xxxyz"), "value": [1, 1, 4, 4, 12]})
    assert stage_means(table.assign(stage="deep", node="a"), ["node"]).loc["a", "deep"] == 6


def test_a_night_without_a_value_has_no_weight():
    values = {"x1": NIGHTS["x1"]["strength"], "x2": NIGHTS["x1"]["strength"] * np.nan}
    samples = samples_of(values, subject="xx")
    mean = subject_mean(samples, lambda key: (values[key], NIGHTS["x1"]["n_windows"]), 10)
    assert mean[0, 0, 1] == 10


def test_matched_windows_come_in_equal_pieces_that_lie_apart():
    labels = np.array(list("a" * 30 + "bb-----bb-b-----b"))
    first, second = matched_windows(labels == "a", labels == "b", 5)
    assert second.tolist() == [37, 38, 40, 30, 31, 46]
    assert first.tolist() == [13, 14, 16, 3, 4, 25]
    assert matched_windows(labels == "a", labels == "c", 5).shape == (2, 0)


def night(percents, nodes="abc", systems=None):
    """Stability from {stage: percent by link}, with 100 windows in each stage."""
    stable = np.hstack([np.arange(100) < np.array(own)[:, None] for own in percents.values()])
    return xr.Dataset(
        {
            "stable": (("link", "window"), stable.astype(np.float32)),
            "at_lag_zero": (("link", "window"), np.zeros(stable.shape, np.int8)),
            "stage": ("window", np.repeat(list(percents), 100)),
        },
        {
            "node": list(nodes),
            "system": ("node", systems or ["other"] * len(nodes)),
            "stage_name": ["all", *percents],
        },
        provenance(),
    )


def table_of(nights, min_windows=10, **columns):
    samples = samples_of(nights, **columns)
    group = group_strength(samples, lambda key: compute_strength(nights[key]), min_windows)
    return stage_tests(group, samples, nights.get, 7)


def test_stage_tests_agree_with_scipy_and_statsmodels(rng):
    values = np.rint(rng.normal([[12], [8], [7]], 3, (9, 3, 3))).clip(0)
    stages = ["wake", "light", "deep"]
    nights = {f"s{i}": night(dict(zip(stages, own, strict=True))) for i, own in enumerate(values)}
    table = table_of(nights).set_index("measure")
    sums = {"mean strength": (values.sum(axis=2), 3), "link count": ((values > 7).sum(axis=2), 1)}
    for measure, (total, divisor) in sums.items():
        changes = [total[:, a] - total[:, b] for a, b in ((0, 1), (0, 2), (1, 2))]
        found, p = table.loc[measure], [scipy.stats.wilcoxon(own).pvalue for own in changes]
        assert found["first"].tolist() == ["wake", "wake", "light"]
        assert found["n_subjects"].tolist() == [9, 9, 9]
        assert found["n_first_higher"].tolist() == [(own > 0).sum() for own in changes]
        np.testing.assert_allclose(found["median_difference"], np.median(changes, 1) / divisor)
        np.testing.assert_allclose(found["p"], p)
        np.testing.assert_allclose(found["p_holm"], multipletests(p, method="holm")[1])


def test_stage_tests_find_opposite_changes_in_the_two_scopes_whatever_the_nodes_order():
    nights = {
        "x": night({"wake": [30, 0, 0], "deep": [0, 10, 10]}, "abH", ["brain", "brain", "heart"]),
        "y": night({"wake": [0, 0, 40], "deep": [20, 10, 0]}, "Hba", ["heart", "brain", "brain"]),
    }
    nights["y"]["at_lag_zero"] = nights["y"]["stable"].astype(np.int8)
    change = table_of(nights).set_index("measure")["median_difference"]
    assert change["mean strength within systems"] == 35
    assert change["mean strength within systems, without lag zero"] == 15
    assert change["mean strength between systems"] == -12.5
    assert change[["link count within systems", "link count between systems"]].tolist() == [1, -2]


def test_stage_tests_pool_a_subjects_nights_within_each_group():
    nights = {f"n{v}": night({"wake": [v], "deep": [0]}, "ab") for v in (10, 30, 50)}
    nights["n30"]["at_lag_zero"][0, :10] = 1
    nights["n50"] = nights["n50"].drop_vars("at_lag_zero")
    table = table_of(nights, subject="xxy", group="ppq").set_index(["measure", "group"])
    found = table.sort_index()[["n_subjects", "median_difference"]]
    assert found.loc["mean strength"].values.tolist() == [[2, 35], [1, 20], [1, 50]]
    lagged = found.loc["mean strength between systems, without lag zero"]
    assert lagged["n_subjects"].tolist() == [1, 1, 0]
    assert lagged.loc["p", "median_difference"] == 15


@pytest.mark.parametrize(
    ("verdicts", "min_windows", "count"), [(19, 10, 1), (20, 10, 2), (20, 21, 1)]
)
def test_no_link_is_counted_from_too_few_windows(verdicts, min_windows, count):
    own = night({"wake": [100, 100, 0], "deep": [0, 0, 0]})
    own["stable"][0, 100 + verdicts :] = np.nan
    table = table_of({"x": own}, min_windows).set_index("measure")
    assert table.loc["link count", "median_difference"] == count


def test_a_cohort_without_stages_has_no_tests():
    unscored = night({"wake": [1, 2, 3]}).isel(stage_name=[0])
    assert table_of({"x": unscored}).empty


@pytest.mark.parametrize("share", [0.02, 0.12])
@pytest.mark.parametrize("short", ["d" * 40, "dd--" * 40])
def test_the_length_of_a_stage_or_of_its_bouts_is_no_difference(rng, share, short):
    labels, pairs = np.array(list("l" * 400 + short)), [("l", "d")]
    p = []
    for _ in range(150):
        nights = in_runs(rng, share, 20 * 3, len(labels)).reshape(20, 3, -1)
        subjects = [tally(own, own, labels, pairs, 5) for own in nights]
        p.append(compare(subjects, pairs, {}, 7, 20)["p"])
    assert (np.array(p) <= 0.05).mean(axis=0).max() <= 0.1


def test_the_signed_rank_test_is_exact_with_ties_and_zeros(rng):
    assert signed_rank_p(np.array([1] * 4 + [0] * 21)) == 2 / 2**4
    assert signed_rank_p(np.zeros(5)) == 1
    assert np.isnan(signed_rank_p(np.ones(1)))
    for changes in (rng.normal(0.3, 1, 40), rng.normal(0.2, 1, 150)):
        assert signed_rank_p(changes) == pytest.approx(scipy.stats.wilcoxon(changes).pvalue)


@pytest.mark.parametrize("count", [1, 2, 6, 200])
def test_holm_equals_statsmodels_to_the_last_bit_with_ties_and_gaps(rng, count):
    p = rng.choice([0, 1, *rng.random(count) ** 6], count)
    gaps = rng.integers(count, size=3)
    found = holm(np.insert(p, gaps, np.nan))
    np.testing.assert_array_equal(
        found, np.insert(multipletests(p, method="holm")[1], gaps, np.nan)
    )
    assert np.isnan(holm(np.full(count, np.nan))).all()


def test_holm_leaves_out_what_was_not_tested():
    found = holm(np.array([0.04, np.nan, 0.03, 0.6, 0.7]))
    np.testing.assert_allclose(found, [0.12, np.nan, 0.12, 1, 1])


def steps(rises):
    """Events from {subject: the rise of each of their changes}, over 8 offsets."""
    rows = [("wake", "deep", who) for who, own in rises.items() for _ in own]
    index = pd.MultiIndex.from_tuples(rows, names=["first", "second", "subject"])
    curves = 10 + np.outer(np.concatenate(list(rises.values())), [0, 0, 0.4, 0.8, 1, 1, 1, 1])
    return pd.DataFrame(curves, index, 30.0 * np.arange(-4, 4))


def test_changes_of_stage_are_tested_and_drawn_over_subjects():
    events = steps({"x": [4, 6] * 10, "y": [1], "z": [-2, 2]})
    changes = reorganisation(events)
    found = changes.iloc[0]
    assert found["p"] == pytest.approx(scipy.stats.ttest_1samp([5, 1, 0], 0).pvalue)
    assert found[["n_transitions", "n_subjects"]].tolist() == [23, 3]
    assert found[["links_before", "links_after"]].tolist() == [10, 12]
    assert np.isnan(found["seconds"])
    axis = plot_transitions(events, changes, xr.Dataset(attrs=provenance())).axes[0]
    top = axis.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(12 + scipy.stats.sem([5, 1, 0]))


def test_the_time_of_a_change_is_that_of_the_mean_over_subjects():
    events = steps({who: [5 + number / 10] for number, who in enumerate("abcdefgh")})
    events.iloc[0] = [10, 10, 10, 15, 15, 15, 15, 15]
    assert reorganisation(events)["seconds"].item() == 90


def test_two_subjects_or_three_equal_counts_prove_no_change():
    assert reorganisation(steps({"x": [4, 5] * 9, "y": [4, 6] * 9}))["p"].isna().all()
    assert reorganisation(steps({"x": [1], "y": [1], "z": [1]}))["p"].item() == 0.25
    assert reorganisation(steps({who: [0] for who in "abcdefg"}))["p"].item() == 1


def test_only_changes_between_lasting_scored_stages_are_events():
    stages = np.repeat(["wake", "light", "deep", "rem", "unscored"], [3, 3, 2, 3, 3])
    found = xr.Dataset(around_transitions(np.arange(14.0), stages, 30, 90))
    assert found["around"].values.tolist() == [[0, 1, 2, 3, 4, 5]]
    assert found["offset"].values.tolist() == [-90, -60, -30, 0, 30, 60]
    assert (found["stage_before"].item(), found["stage_after"].item()) == ("wake", "light")


def test_repeatability_takes_all_of_a_subjects_nights_and_the_nights_that_all_share(rng):
    weights = rng.normal(size=(4, 3, 1)) + rng.normal(size=(4, 3, 3))  # subject, link, night
    rows = [
        (f"{who}{9 - number}", str(who), "wake", *ends, weights[who, link, number])
        for who, nights in enumerate([3, 2, 2, 1])
        for number, (link, ends) in itertools.product(range(nights), enumerate(["ab", "ac", "bc"]))
    ]
    columns = ["id", "subject", "stage", "source", "target", "weight"]
    table = repeatability(pd.DataFrame(rows, columns=columns))
    subjects = [weights[0], weights[1, :, :2], weights[2, :, :2]]
    links = [weights[:3, link, :2] for link in range(3)]
    np.testing.assert_allclose(table[["icc", "n"]], [icc(own) for own in subjects + links])
