"""`link_model` against statsmodels, Nilearn, SciPy, networkx and planted truth; simulated data."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.multitest import multipletests

import tdsflow
from benchmarks.calibration.contrasts import Scene, cohort, rejections
from tdsflow.inference.measure_model import measure_model
from tdsflow.inference.models.fit import fit
from tdsflow.inference.models.permutation import _projections, normal_score, scores

pytestmark = pytest.mark.filterwarnings("ignore:.*left out, since too few")
FORMULA = "group + age + sex"


def plain(n=40, nodes=6, seed=0):
    """Normal, homoscedastic and complete, with effects of all sizes."""
    rng = np.random.default_rng(seed)
    patient = np.arange(n) % 3 == 0
    subjects = pd.DataFrame(
        {
            "subject": [f"s{i:02}" for i in range(n)],
            "group": np.where(patient, "patient", "control"),
            "age": rng.normal(50 + 5 * patient, 10),
            "sex": rng.choice(["f", "m"], n),
            "site": rng.permutation(np.array(["a", "b", "c"])[np.arange(n) % 3]),
        }
    )
    pairs = list(itertools.combinations("ABCDEFGH"[:nodes], 2))
    values = 20 + rng.normal(size=(n, len(pairs))) + 0.05 * subjects[["age"]].to_numpy()
    values += np.outer(patient, np.linspace(-1.5, 1.5, len(pairs)))
    links = pd.DataFrame(
        [(who, "N2", *pair) for who in subjects["subject"] for pair in pairs],
        columns=["subject", "stage", "source", "target"],
    )
    return links.assign(strength=values.ravel(), n_windows=200), subjects, values


def level(result, name):
    return result[result["level"] == name]


def own_rows(table, row):
    return table.query("stage == @row.stage and source == @row.source and target == @row.target")


def assert_is_ols(row, data, formula, coefficient):
    model = smf.ols(f"strength ~ {formula}", data).fit()
    expected = [model.params[coefficient], *model.conf_int().loc[coefficient]]
    np.testing.assert_allclose([row.estimate, row.low, row.high], expected, rtol=1e-7)


def test_estimates_equal_statsmodels_on_pooled_nights_with_missing_links():
    links, subjects = cohort(Scene(windows=0.2, stages=2), np.random.default_rng(0))
    result = tdsflow.link_model(links, subjects, FORMULA, "group", n_permutations=9, min_windows=40)
    sums = links.assign(strength=links["strength"] * links["n_windows"])
    sums = sums.groupby(["stage", "source", "target", "subject"])[["strength", "n_windows"]].sum()
    pooled = (sums["strength"] / sums["n_windows"])[sums["n_windows"] >= 40].rename("strength")
    pooled = pooled.reset_index().merge(subjects)
    assert len(level(result, "link")) == 30
    for row in level(result, "link").itertuples():
        assert row.n_subjects == len(own_rows(pooled, row)) < 40
        assert_is_ols(row, own_rows(pooled, row), FORMULA, "group[T.patient]")


@pytest.mark.parametrize(
    ("formula", "term", "coefficients"),
    [
        ("age + site", "age", {"age: per unit": "age"}),
        ("site + age", "site", {"site: b - a": "site[T.b]", "site: c - a": "site[T.c]"}),
        ("sex * age", "age:sex", {"sex: m - f × age: per unit": "sex[T.m]:age"}),
        ("sex * age", "age", {"age: per unit, at sex = f": "age"}),
    ],
)
def test_each_kind_of_term_equals_statsmodels(formula, term, coefficients):
    links, subjects, _ = plain(nodes=3)
    result = level(tdsflow.link_model(links, subjects, formula, term, n_permutations=9), "link")
    assert set(result["effect"]) == set(coefficients)
    for row in result.itertuples():
        assert_is_ols(row, own_rows(links, row).merge(subjects), formula, coefficients[row.effect])


@pytest.mark.parametrize(
    ("formula", "term", "oracle", "coefficient"),
    [
        ("condition + age", "condition", "condition", "condition[T.treated]"),
        ("group * condition", "group:condition", "condition + both", "both"),
    ],
)
def test_within_subjects_equals_statsmodels_with_subject_effects(
    formula, term, oracle, coefficient
):
    links, subjects = cohort(Scene(8, 8, paired=True, nodes=4), np.random.default_rng(1))
    result = tdsflow.link_model(links, subjects, formula, term, n_permutations=9)
    data = links.merge(subjects).eval("both = 1 * (group == 'patient') * (condition == 'treated')")
    assert result.attrs["compare"] == "within"
    for row in level(result, "link").itertuples():
        own = own_rows(data, row)
        assert row.n_subjects == (own["subject"].value_counts() == 2).sum()
        assert_is_ols(row, own, f"{oracle} + C(subject)", coefficient)


def test_paired_p_is_that_of_all_sign_flips():
    links, _ = cohort(Scene(6, 6, paired=True, nodes=4), np.random.default_rng(2), 0.2)
    result = tdsflow.link_model(links, None, "condition", "condition", n_permutations=20000)
    for row in level(result, "link").itertuples():
        wide = own_rows(links, row).pivot(index="subject", columns="condition", values="strength")
        changes = (wide["treated"] - wide["before"]).dropna().to_numpy()
        exact = stats.permutation_test([changes], np.mean, permutation_type="samples").pvalue
        assert row.p == pytest.approx(exact, abs=0.015)  # four standard errors


@pytest.mark.parametrize("term", ["group", "age"])
def test_p_agrees_with_nilearn(term):
    from nilearn.mass_univariate import permuted_ols

    links, subjects, values = plain(nodes=8)
    ours = level(tdsflow.link_model(links, subjects, FORMULA, term, n_permutations=10000), "link")
    coded = pd.get_dummies(subjects[["age", "group", "sex"]], drop_first=True).astype(float)
    tested = coded.filter(like=term)
    confounds = coded.drop(columns=tested.columns).to_numpy()

    def nilearn(columns):
        out = permuted_ols(tested.to_numpy(), columns, confounds, n_perm=10000, random_state=0)
        return 10 ** -out["logp_max_t"][0]

    # Four standard errors of the difference between two such estimates.
    np.testing.assert_allclose(ours["p_family"], nilearn(values), atol=0.03)
    singly = [nilearn(values[:, [link]])[0] for link in (6, 11, 16)]
    np.testing.assert_allclose(ours["p"].iloc[[6, 11, 16]], singly, atol=0.03)


def test_unequal_windows_seldom_change_p_if_the_variances_are_equal():
    changed = 0
    for seed in range(40):
        links, subjects, _ = plain(seed=seed)
        windows = np.repeat(np.random.default_rng(seed).integers(50, 400, 40), 15)
        equal, unequal = (
            level(tdsflow.link_model(own, subjects, FORMULA, "group", n_permutations=99), "link")
            for own in (links, links.assign(n_windows=windows))
        )
        changed += not equal["p"].equals(unequal["p"])
    # Akaike's rule takes a needless variance in 8 % of samples.
    assert changed <= stats.binom.ppf(0.99, 40, 0.08)


def test_missing_rows_get_each_of_their_permutations_equally_often():
    orders = np.array(list(itertools.permutations(range(5))), np.uint32)
    residuals = np.array([1, np.nan, 2, 3, np.nan])
    drawn = _projections(residuals, np.array([0, 2, 3], np.uint32), np.eye(3), orders)
    distinct, counts = np.unique(drawn.T, axis=0, return_counts=True)
    assert distinct.tolist() == [list(own) for own in itertools.permutations([1, 2, 3])]
    assert set(counts) == {20}


def test_each_permutation_is_freedman_and_lanes_refit():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(15, 3)), columns=["x", "z", "y"])
    orders = np.array([rng.permutation(15) for _ in range(5)], np.uint32)
    ours = scores(fit(data["y"].values, data[["x", "z"]].values, 0, None), np.ones(15), orders)
    reduced = smf.ols("y ~ z", data).fit()
    for order, score in zip(orders, ours, strict=True):
        moved = data.assign(y=reduced.fittedvalues + reduced.resid.values[order])
        t = smf.ols("y ~ x + z", moved).fit().tvalues["x"]
        assert score == pytest.approx(np.sign(t) * normal_score(t**2 / (t**2 + 12), 12))
        assert score == pytest.approx(stats.norm.ppf(stats.t.cdf(t, 12)), abs=0.01)


def test_a_family_spans_the_stages():
    links, subjects, _ = plain()
    other = plain(seed=1)[0].assign(stage="R")
    alone, copied, both = (
        level(tdsflow.link_model(pd.concat(parts), subjects, FORMULA, "group"), "link")
        for parts in ([links], [links, links.assign(stage="R")], [links, other])
    )
    np.testing.assert_array_equal(copied["p_family"][:15], alone["p_family"])
    assert (both["p_family"][:15] >= alone["p_family"]).all()
    assert both["p_family"][:15].sum() > alone["p_family"].sum()
    np.testing.assert_allclose(both["q"], multipletests(both["p"], method="fdr_bh")[1])


def test_components_are_those_of_networkx():
    links, subjects, _ = plain(nodes=8)
    result = tdsflow.link_model(links, subjects, FORMULA, "group", cluster_p=0.02)
    graphs = {1: nx.Graph(), -1: nx.Graph()}
    for ends, own in links.merge(subjects).groupby(["source", "target"]):
        model = smf.ols(f"strength ~ {FORMULA}", own).fit()
        if model.pvalues["group[T.patient]"] < 0.02:
            graphs[np.sign(model.params["group[T.patient]"])].add_edge(*ends)
    expected = {
        frozenset(map(frozenset, graph.edges(nodes)))
        for graph in graphs.values()
        for nodes in nx.connected_components(graph)
    }
    members = level(result, "link").groupby("component")
    found = {frozenset(map(frozenset, own[["source", "target"]].values)) for _, own in members}
    assert found == expected and len(found) > 1
    np.testing.assert_allclose(level(result, "component")["estimate"], members["estimate"].mean())


def test_systems_and_network_are_models_of_mean_strength():
    links, subjects, _ = plain(nodes=4)
    system = {"A": "heart", "B": "brain", "C": "heart", "D": "brain"}
    links = links.assign(
        **{f"{end}_system": links[end].map(system) for end in ("source", "target")}
    )
    result = tdsflow.link_model(links, subjects, FORMULA, "group", n_permutations=9)
    rows = {(row.source, row.target): row for row in result.itertuples()}
    assert len(level(result, "systems")) == 3
    between = links.query("source_system != target_system")
    for ends, own in {("brain", "heart"): between, ("all", "all"): links}.items():
        means = own.groupby("subject")["strength"].mean().reset_index().merge(subjects)
        assert_is_ols(rows[ends], means, FORMULA, "group[T.patient]")


def test_patients_who_lack_a_strong_link_do_not_seem_to_have_a_weak_network():
    links, subjects, _ = plain()
    strong = (links["source"] == "A") & (links["target"] == "B")
    gone = strong & links["subject"].isin(subjects.query("group == 'patient'")["subject"][2:])
    weak, raised = (
        tdsflow.link_model(own[~gone], subjects, FORMULA, "group", n_permutations=9)
        for own in (links, links.assign(strength=links["strength"] + 60 * strong))
    )
    assert level(raised, "network")["estimate"].item() == pytest.approx(
        level(weak, "network")["estimate"].item(), abs=1e-6
    )


def test_a_link_that_never_varies_shows_nothing():
    links, subjects, _ = plain(nodes=3)
    links.loc[links["target"] == "B", "strength"] = 0.1
    row = tdsflow.link_model(links, subjects, FORMULA, "group", n_permutations=99).iloc[0]
    assert (row.estimate, row.p, row.p_family) == (0, 1, 1)


def test_measures_are_tested_as_links_are():
    links, subjects = cohort(Scene(stages=2), np.random.default_rng(0))
    expected = tdsflow.link_model(links, subjects, FORMULA, "group", n_permutations=99)
    table = links.rename(columns={"strength": "value"})
    ours = measure_model(
        table, subjects, FORMULA, "group", keys=["source", "target"], n_permutations=99
    )
    pd.testing.assert_frame_equal(ours, level(expected, "link")[ours.columns], check_dtype=False)


def test_a_small_group_with_few_windows_is_not_found_for_its_noise():
    # 150 cohorts at a true 5 % pass 11 % once in a thousand times.
    assert max(rejections(Scene(30, 10, windows=0.1), 150, 0).values()) <= 11


def test_planted_effects_are_found_at_each_level():
    assert min(rejections(Scene(), 20, 0, gain=1).values()) >= 80
