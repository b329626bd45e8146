"""The estimates without influential subjects, against refits with statsmodels; simulated data."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import tdsflow
from benchmarks.calibration.contrasts import Scene, cohort
from tdsflow.core.files import read_csv, write_csv
from tdsflow.inference.measure_model import measure_model

pytestmark = pytest.mark.filterwarnings("ignore:.*left out, since too few")


def people(n=24):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "subject": [f"{number:03}" for number in range(n)],
            "ahi": np.sort(rng.lognormal(3, 0.6, n)),
            "age": rng.normal(50, 10, n),
            "stage": "deep",
        }
    )


def fitted(table, formula="ahi + age", term="ahi"):
    return measure_model(table, None, formula, term, keys=[], n_permutations=199)


def refit(data, formula, coefficient, without):
    return smf.ols(formula, data[~data["subject"].isin(without)]).fit().params[coefficient]


def test_the_pair_is_the_worst_of_all_refits():
    table = people(13).assign(value=np.random.default_rng(1).normal(size=13))
    table["value"] += 0.1 * table["ahi"]
    row = fitted(table).iloc[0]
    refits = {
        pair: refit(table, "value ~ ahi + age", "ahi", pair)
        for pair in combinations(table["subject"], 2)
    }
    assert {row.influential_1, row.influential_2} == set(min(refits, key=refits.get))
    assert row.estimate_without_2 == pytest.approx(min(refits.values()))
    assert not row.fragile


@pytest.mark.parametrize("within", [False, True])
def test_links_and_components_equal_refits_without_all_nights_of_the_subjects(within):
    links, subjects = cohort(Scene(8, 8, paired=within, nodes=4), np.random.default_rng(2), gain=1)
    links = links.drop(columns="n_windows")
    if within:  # a third night for some, with a covariate that changes between nights
        extra = links[links["id"] % 6 == 0]
        extra = extra.assign(id=extra["id"] + 100, strength=extra["strength"] + 2)
        links = pd.concat([links, extra]).assign(hour=lambda own: own["id"] ** 2 % 7)
        formula, term, level, effects = "condition + hour", "condition", "treated", " + subject"
        data = links
    else:
        formula, term, level, effects = "group + age", "group", "patient", ""
        data = links.groupby(["subject", "source", "target"])["strength"].mean().reset_index()
    data = data.merge(subjects).astype({"subject": str})
    result = tdsflow.link_model(links, subjects, formula, term, n_permutations=9, cluster_p=0.05)
    own = result[result["level"] == "link"]

    def without(link, names):
        rows = data[(data["source"] == link.source) & (data["target"] == link.target)]
        return refit(rows, f"strength ~ {formula}{effects}", f"{term}[T.{level}]", names)

    component = next(result[result["level"] == "component"].itertuples())
    members = list(own[own["component"] == component.component].itertuples())
    assert len(members) > 1
    for row, parts in [(component, members), *((link, [link]) for link in own.itertuples())]:
        names = [row.influential_1, row.influential_2]
        expected = [np.mean([without(link, names[:n]) for link in parts]) for n in (1, 2)]
        assert [row.estimate_without_1, row.estimate_without_2] == pytest.approx(expected)


def test_two_subjects_who_hide_each_other_are_named_and_stay_text(tmp_path):
    table = people().assign(value=np.random.default_rng(3).normal(2, 1, 24))
    table.loc[22:, "value"] += 12
    write_csv(fitted(table), tmp_path / "rows.csv")
    rows = read_csv(tmp_path / "rows.csv")
    assert rows["fragile"].dtype == bool
    row = rows.iloc[0]
    assert row.p <= 0.05
    assert row.fragile
    assert {row.influential_1, row.influential_2} == {"022", "023"}


def test_a_descriptor_that_one_subject_has_is_fragile_whoever_that_is():
    for who in people()["subject"]:
        row = fitted(people().assign(value=lambda own, who=who: 1.0 * (own["subject"] == who)))
        assert row.loc[0, "fragile"]
        assert who in row.loc[0, ["influential_1", "influential_2"]].tolist()
        assert row.loc[0, "estimate_without_2"] == 0


def test_a_constant_and_an_exact_line_are_not_fragile():
    assert not fitted(people().assign(value=3.0)).loc[0, "fragile"]
    assert not fitted(people().assign(value=people()["ahi"] / 7)).loc[0, "fragile"]


def test_a_group_of_two_has_no_estimate_without_them():
    table = people().assign(value=np.random.default_rng(4).normal(size=24), group="a")
    table.loc[[3, 9], "group"] = "b"
    row = fitted(table, "group", "group").iloc[0]
    assert {row.influential_1, row.influential_2} == {"003", "009"}
    assert np.isnan(row.estimate_without_2)
    assert row.fragile


def test_a_covariate_may_lose_its_only_subject():
    table = people().assign(value=np.random.default_rng(5).normal(size=24), site="a")
    table.loc[22:, "site"] = "b"
    table.loc[23, "value"] += 30
    row = fitted(table, "ahi + site").iloc[0]
    names = [row.influential_1, row.influential_2]
    assert row.estimate_without_2 == pytest.approx(refit(table, "value ~ ahi + site", "ahi", names))
