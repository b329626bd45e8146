"""Split-half reliability against planted truth and statsmodels' analysis of variance; simulated."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xarray as xr
from scipy import stats
from statsmodels.stats.anova import anova_lm

from tdsflow.core.provenance import provenance
from tdsflow.inference.reliability import halves, split_half_reliability
from tdsflow.inference.repeatability import icc_bounds
from tdsflow.network.intraclass import icc
from tdsflow.parameters import Parameters
from tdsflow.records.record import Record
from tdsflow.report.results import Results
from tdsflow.report.sections import stage_reliability

NODES = ["a", "b", "c"]
GROUP = xr.Dataset(
    coords={"stage": ["wake"], "source": NODES, "system": ("source", ["brain", "brain", "heart"])},
    attrs=provenance(parameters={"min_windows": 20}),
)


def night(verdicts, nodes=NODES):
    """Verdicts by link and window."""
    coords = {"node": nodes, "stage_name": ["wake"]}
    coords["stage"] = ("window", ["wake"] * verdicts.shape[1])
    attributes = provenance(parameters=Parameters().model_dump())
    return xr.Dataset({"stable": (("link", "window"), verdicts.astype(float))}, coords, attributes)


def table_of(nights, subjects=None):
    names = subjects or range(len(nights))
    records = [Record(id=str(i), subject=f"s{who}") for i, who in enumerate(names)]
    table = split_half_reliability(GROUP, records, lambda key: nights[int(key)])
    return table.set_index("target_system")


def drawn(rng, shares, n_windows):
    return [night(rng.random((3, n_windows)) < share) for share in shares]


def test_the_icc_is_that_of_an_analysis_of_variance_of_the_halves(rng):
    nights = drawn(rng, rng.uniform(0.1, 0.5, 12), 69)
    long = pd.DataFrame(
        (who, half, own["stable"].values[1:, part].mean())
        for who, own in enumerate(nights)
        for half, part in enumerate([slice(30), slice(39, None)])
    ).set_axis(["who", "half", "y"], axis=1)
    ratio = anova_lm(smf.ols("y ~ C(who) + C(half)", long).fit())["F"]["C(who)"]
    row = table_of(nights).loc["heart"]
    assert (row.n_subjects, row.n_links, row.half_minutes) == pytest.approx((12, 2, 15))
    assert row.icc == pytest.approx((ratio - 1) / (ratio + 1))
    low, high = ratio / stats.f.ppf([0.975, 0.025], 11, 11)
    assert row.low <= (low - 1) / (low + 1) + 1e-9
    assert row.high >= (high - 1) / (high + 1) - 1e-9


def test_a_planted_reliability_and_its_minutes_are_found(rng):
    shares = rng.uniform(0.2, 0.4, 300)
    between, noise = shares.var(), (shares * (1 - shares)).mean()  # of one verdict
    row = table_of(drawn(rng, shares, 129)).loc["brain"]
    assert row.low < between / (between + noise / 60) < row.high
    assert row.high - row.low < 0.2
    assert row.reliability == pytest.approx(between / (between + noise / 129), abs=0.06)
    assert row.minutes_needed_low < 0.7 / 0.3 * noise / between / 2 < row.minutes_needed_high


def test_runs_of_verdicts_do_not_pass_for_reliability(rng):
    starts = rng.random((300, 3, 30)) < 0.05
    verdicts = np.lib.stride_tricks.sliding_window_view(starts, 7, axis=2).any(axis=3)
    odd_and_even = np.column_stack([verdicts[:, 0, i::2].mean(axis=1) for i in (0, 1)])
    assert icc(odd_and_even)[0] > 0.9
    row = table_of([night(own) for own in verdicts]).loc["brain"]
    assert row.low < 0 < row.high < 0.25
    assert np.isnan(row.minutes_needed_high)
    assert "includes 0" in row.note


def test_no_window_is_dropped_between_halves_that_are_bouts_apart():
    early, late = halves(np.repeat([True, False, True], 12), 10)
    assert (early.tolist(), late.tolist()) == ([*range(12)], [*range(24, 36)])


def test_nights_are_pooled_and_matched_by_node_and_short_ones_do_not_count(rng):
    nights = drawn(rng, rng.uniform(0.1, 0.5, 8), 60)
    turned = [night(own["stable"].values[::-1], NODES[::-1]) for own in nights]
    once = table_of([*nights, *drawn(rng, [0.9], 19)])
    twice = table_of(nights + turned, [*range(8)] * 2)
    assert once["n_subjects"].tolist() == twice["n_subjects"].tolist() == [8, 8]
    np.testing.assert_allclose(twice["icc"], once["icc"])
    np.testing.assert_allclose(twice["minutes"], 60)


def test_it_says_why_there_is_no_estimate(rng):
    assert set(table_of(drawn(rng, [0.3] * 4, 60))["note"]) == {"fewer than 5 subjects"}
    same = table_of(drawn(rng, [0] * 6, 60))
    assert same["icc"].isna().all()
    assert set(same["note"]) == {"all subjects have the same strength"}


def test_the_interval_covers_the_icc_of_skewed_strengths(rng):
    ratings = rng.gamma(1, size=(200, 24, 1)) + rng.gamma(1, size=(200, 24, 2))
    low, high = np.array([icc_bounds(own) for own in ratings]).T
    assert ((low < 0.5) & (high > 0.5)).mean() > 0.92


def test_the_report_notes_only_comparisons_of_subjects_on_doubtful_links(rng, tmp_path):
    shares = np.column_stack([np.linspace(0.1, 0.9, 12), np.full((12, 2), 0.1)])
    table = table_of(drawn(rng, shares[:, :, None], 100)).reset_index()
    (tmp_path / "recordings.json").write_text("[]")
    results = Results(tmp_path, {})
    contrast = pd.DataFrame({"source": "brain", "target": ["brain", "heart"], "p": 0.5})
    contrast = contrast.assign(level="systems", stage="wake", design="between")
    assert stage_reliability.section(results) == ""
    assert stage_reliability.beside_contrast(results, contrast) == ""
    table.to_csv(tmp_path / "reliability.csv", index=False)
    assert "in doubt for 1 of 2" in stage_reliability.section(results)
    note = stage_reliability.beside_contrast(results, contrast)
    assert "brain – heart in wake" in note
    assert "brain – brain" not in note
    assert stage_reliability.beside_contrast(results, contrast.assign(design="within")) == ""
