"""A typing error, or the form of a matrix, must not change what `link_model` answers."""

import numpy as np
import pandas as pd
import pytest
from test_link_model import level, plain

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.core.files import read_csv, write_csv
from tdsflow.inference.measure_model import measure_model
from tdsflow.report.sections.contrast_results import design_words

LINKS, SUBJECTS, _ = plain(n=20, nodes=3)
SECOND = LINKS.assign(strength=LINKS["strength"] + np.random.default_rng(1).normal(size=60))
TWICE = pd.concat([LINKS.assign(night="a"), SECOND.assign(night="b")], ignore_index=True)
TWICE = TWICE.merge(SUBJECTS).assign(id=lambda own: own["subject"] + own["night"])
MIRROR = LINKS.rename(columns={"source": "target", "target": "source"})
DIAGONAL = LINKS.assign(target=LINKS["source"], strength=0.0).drop_duplicates()


def model(links, subjects=None, formula="group", term="group", **options):
    return tdsflow.link_model(links, subjects, formula, term, n_permutations=19, **options)


def typed(column, value, nights=("s04b",), table=TWICE):
    return table.assign(**{column: table[column].mask(table["id"].isin(nights), value)})


@pytest.mark.parametrize("value", ["patient", "contorl"])
@pytest.mark.parametrize("term", ["group", "group:night"])
def test_a_mistyped_group_is_refused_by_name(value, term):
    links = typed("group", value)
    with pytest.raises(InputError, match=r"group varies within only 1 of 20 subjects \(s04\)"):
        model(links, formula="group * night", term=term)
    with pytest.raises(InputError, match="s04"):
        measure_model(links, None, "group", "group", keys=["source", "target"], value="strength")


def test_it_is_refused_in_the_only_subject_with_two_nights():
    with pytest.raises(InputError, match="s04"):
        model(typed("group", "patient").query("night == 'a' or subject == 's04'"))


@pytest.mark.parametrize(
    ("links", "options"),
    [
        (typed("group", "patient"), {"compare": "between"}),
        (typed("group", 1, table=TWICE.assign(group=1 * (TWICE["group"] == "patient"))), {}),
        (typed("age", 5), {"formula": "group + age"}),
        (typed("sex", "m", ["s04a"], typed("sex", "f")), {"formula": "group + sex"}),
    ],
)
def test_other_stray_changes_are_named_and_leave_the_design(links, options):
    with pytest.warns(TdsflowWarning, match=r"only 1 of 20 subjects \(s04\)"):
        assert design_words(model(links, **options)) == "between 20 subjects"


def test_a_crossover_is_within_those_who_cross_over():
    def design(links):
        return design_words(model(links, formula="night", term="night"))

    assert design(TWICE) == "within 20 subjects"
    assert design(TWICE.query("night == 'a' or subject < 's12'")) == "within 12 subjects"
    with pytest.warns(TdsflowWarning, match="within only 6 of 20"):
        assert design(TWICE.query("night == 'a' or subject < 's06'")) == "within 6 subjects"
    with pytest.warns(TdsflowWarning, match="all nights of s04 have the same night"):
        assert design(typed("night", "a")) == "within 19 subjects"


def test_the_design_is_written_after_the_released_columns_and_an_older_table_has_none(tmp_path):
    write_csv(model(TWICE).assign(data="simulated"), tmp_path / "contrasts.csv")
    table = read_csv(tmp_path / "contrasts.csv")
    assert table.iloc[0, -7:-5].to_dict() == {"design": "between", "design_subjects": 20}
    assert design_words(table.iloc[:, :-7]) == ""


@pytest.mark.parametrize("kind", [str, "category"])
@pytest.mark.parametrize("blank", ["", " ", "everyone", "#N/A"])
def test_no_group_is_no_level(blank, kind):
    with pytest.warns(TdsflowWarning, match="want of group: s04a, s04b"):
        result = model(typed("group", blank, ["s04a", "s04b"]).astype({"group": kind}))
    pd.testing.assert_frame_equal(result, model(TWICE.query("subject != 's04'")))


@pytest.mark.parametrize(
    ("links", "subjects", "message"),
    [
        (typed("group", "Control"), None, "'control' is also written 'Control', for s04"),
        (typed("group", "con trol").astype({"group": "category"}), None, "'con trol', for s04"),
        (typed("sex", "M"), None, "'m' is also written 'M', for s04"),
        (typed("subject", "s04 "), None, "'s04 ' is also written 's04'"),
        (typed("stage", "n2"), None, "'n2' is also written 'N2'"),
        (LINKS, SUBJECTS.replace("s04", "S04"), "'S04' is also written 's04'"),
    ],
)
def test_two_spellings_are_refused(links, subjects, message):
    with pytest.raises(InputError, match=message):
        model(links, subjects, "group + sex")


def test_genotypes_may_differ_in_case():
    subjects = SUBJECTS.assign(gene=["AA", "Aa"] * 10)
    with pytest.warns(TdsflowWarning, match="two levels"):
        assert set(model(LINKS, subjects, "C(gene)", "gene")["effect"]) == {"gene: Aa - AA"}


@pytest.mark.parametrize(
    "more", [[DIAGONAL], [MIRROR, DIAGONAL], [MIRROR[:9]], [MIRROR.assign(strength=np.nan)]]
)
def test_whole_matrices_equal_their_triangle(more):
    whole, expected = pd.concat([LINKS, *more]), model(LINKS, SUBJECTS)
    pd.testing.assert_frame_equal(model(whole, SUBJECTS), expected)
    pd.testing.assert_frame_equal(model(whole.assign(id=whole["subject"]), SUBJECTS), expected)


def test_a_mirror_image_adds_no_windows():
    with pytest.raises(InputError, match="enough windows"):
        model(pd.concat([LINKS, MIRROR]), SUBJECTS, min_windows=201)


def test_each_direction_of_a_directed_estimator_is_a_link():
    back = MIRROR.assign(strength=3 * MIRROR["strength"])
    result = model(pd.concat([DIAGONAL, LINKS, back]), SUBJECTS)
    forth = level(model(LINKS, SUBJECTS), "link")["estimate"]
    np.testing.assert_allclose(level(result, "link")["estimate"], [*forth, *(3 * forth)])
    assert level(result, "network")["estimate"].item() == pytest.approx(2 * forth.mean())


def test_doubtful_matrices_are_warned_of():
    edited = MIRROR.assign(strength=MIRROR["strength"].mask(MIRROR["subject"] == "s04", 1.0))
    with pytest.warns(TdsflowWarning, match="B-A only in s04"):
        model(pd.concat([LINKS, edited]), SUBJECTS)
    with pytest.warns(TdsflowWarning, match="source is their target"):
        model(pd.concat([LINKS, LINKS.assign(target=LINKS["source"])]), SUBJECTS)
