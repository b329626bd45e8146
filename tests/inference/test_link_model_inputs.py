"""Formulas, and the tables and designs that `link_model` accepts or refuses."""

import numpy as np
import pandas as pd
import pytest
from test_link_model import level, plain

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.inference.models.formula import formula_columns, parse

COLUMNS = ["group", "age", "Age (years)", "Na+", "a", "b", "c", "a:b c"]
LINKS, SUBJECTS, _ = plain(nodes=3)


def model(links=LINKS, subjects=SUBJECTS, formula="group + age", term="group", **options):
    return tdsflow.link_model(links, subjects, formula, term, **{"n_permutations": 99} | options)


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("a*b + c", ["a", "b", "a|b", "c"]),
        ("strength ~ 1 + a * b:c + b:a:c", ["a", "b|c", "a|b|c"]),
        ("Age (years)+Na+ + `a:b c`", ["Age (years)", "Na+", "a:b c"]),
        ("C(`Age (years)`):group", ["Age (years)|group"]),
    ],
)
def test_formulas_expand(formula, terms):
    assert ["|".join(term) for term in parse(formula, COLUMNS).terms] == terms


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("gruop + age", "Did you mean 'group'"),
        ("`Age (yrs)`", r"Did you mean 'Age \(years\)'"),
        ("group +", "name is missing"),
        ("", "name is missing"),
        ("log(age)", "computes nothing"),
        ("group - 1", "computes nothing"),
    ],
)
def test_bad_formulas_are_explained(formula, message):
    with pytest.raises(InputError, match=message):
        formula_columns(formula, COLUMNS)


def test_a_formula_runs_no_code(tmp_path):
    with pytest.raises(InputError, match="no column"):
        model(formula=f"group + open('{tmp_path}/made', 'w')")
    assert not list(tmp_path.iterdir())


def test_the_form_of_the_tables_changes_nothing():
    expected = model()
    flipped = LINKS.copy()
    flipped.loc[60:, ["source", "target"]] = LINKS.loc[60:, ["target", "source"]].to_numpy()
    text = SUBJECTS.assign(**{"Age (years)": SUBJECTS["age"].astype(str)})
    for result in (
        model(LINKS.merge(SUBJECTS), None),
        model(flipped, SUBJECTS[::-1]),
        model(LINKS.drop(columns="n_windows").astype({"stage": "category"})),
        model(subjects=text, formula="group + Age (years)"),
        model(subjects=SUBJECTS.assign(age=SUBJECTS["age"] * 1e9)),
        model(
            LINKS.assign(id=LINKS["subject"] + "n"), SUBJECTS.assign(id=SUBJECTS["subject"] + "n")
        ),
    ):
        pd.testing.assert_frame_equal(result, expected)


def test_the_reference_can_be_chosen():
    result = model(reference={"group": "patient"})
    assert set(result["effect"]) == {"group: control - patient"}
    np.testing.assert_allclose(result["estimate"], -model()["estimate"])


def test_subjects_without_a_covariate_are_left_out():
    ages = ["", "n/a", None, *SUBJECTS["age"][3:].astype(str)]
    with pytest.warns(TdsflowWarning, match="want of age: s00, s01, s02"):
        result = model(subjects=SUBJECTS.assign(age=ages))
    pd.testing.assert_frame_equal(result, model(LINKS[9:]))


def test_a_stage_with_too_few_subjects_is_left_out():
    with pytest.warns(TdsflowWarning, match="stages left out.*N3"):
        result = model(pd.concat([LINKS, LINKS[:12].assign(stage="N3")]))
    pd.testing.assert_frame_equal(result, model())


def test_a_link_that_one_group_lacks_is_left_out():
    links = LINKS.merge(SUBJECTS).query("group == 'control' or target != 'B'")
    with pytest.warns(TdsflowWarning, match="links left out.*1 in N2"):
        assert list(level(model(links), "link")["target"]) == ["C", "C"]


def test_a_few_second_nights_leave_age_between_subjects():
    first = LINKS.merge(SUBJECTS).assign(id=1)
    second = first[:15].assign(id=2, age=first["age"] + 2)
    with pytest.warns(TdsflowWarning, match="within only 5 of 40"):
        result = model(pd.concat([first, second]), None, term="age")
    older = SUBJECTS.assign(age=SUBJECTS["age"] + (SUBJECTS.index < 5))
    np.testing.assert_allclose(result["estimate"], model(subjects=older, term="age")["estimate"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"subjects": SUBJECTS.assign(age=SUBJECTS["group"] + "!")}, "confounded with age"),
        ({"subjects": SUBJECTS.assign(group="control")}, "same group"),
        ({"subjects": SUBJECTS.assign(group=["a"] + ["b"] * 39)}, "two subjects in each group"),
        ({"subjects": SUBJECTS.assign(age=["5o", *range(39)])}, "numbers, but also 5o"),
        ({"subjects": SUBJECTS.assign(subject=range(40))}, "no subject has a value"),
        ({"subjects": pd.concat([SUBJECTS, SUBJECTS[:1].assign(age=1)])}, "s00 has several rows"),
        ({"links": LINKS[:15]}, "5 subjects are too few"),
        ({"links": LINKS.drop(columns="strength")}, "no column 'strength'"),
        ({"links": LINKS.assign(strength="high")}, "not all numbers"),
        ({"links": pd.concat([LINKS, LINKS]).assign(id=1)}, "a row twice"),
        ({"min_windows": 201}, "enough windows"),
        ({"term": "sex"}, "not one term"),
        ({"formula": "group:sex", "term": "group:sex"}, r"Write group \* sex"),
        ({"reference": {"group": "patients"}}, "Did you mean 'patient'"),
        ({"compare": "within"}, "does not vary within"),
        ({"n_permutations": 0}, "whole number"),
        ({"cluster_p": 5}, "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        model(**arguments)
