"""The sample sheet, as people write it."""

import pytest

from tdsflow import InputError, TdsflowWarning
from tdsflow.study.sheet import Sample, read_sheet


@pytest.mark.parametrize(
    "text",
    [
        "id\trecording\thypnogram\tepoch\n007\ta b.edf\tb.txt\t2.5\n",
        "\ufeffOurs\r\n\r\nID;Recording;Hypnogram;Epoch;\r\n007;a b.edf;b.txt;2,5;\r\n;;;;\r\n",
        'epoch, id, recording, hypnogram, beats\n# a note\n2.5, 007, "a b.edf", b.txt, NA\n',
    ],
)
def test_ordinary_sample_sheets(write, text):
    expected = Sample(id="007", recording="a b.edf", hypnogram="b.txt", epoch=2.5)
    assert read_sheet(write(text)) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,recordng\na,b\n", "Did you mean 'recording'"),
        ("id,recording,hypnogramm\na,b,c\n", "Did you mean 'hypnogram'"),
        ("id,recording,Subjects\na,b,c\n", "'Subjects'. Did you mean 'subject'"),
        ("id,recording,subject_id\na,b,c\n", "Did you mean 'subject'"),
        ("id,recording,gruop\na,b,c\n", "Did you mean 'group'"),
        ("id,recording,Stage column\na,b,c\n", "Did you mean 'stage_column'"),
        ("id,recording,age,Age\na,b,1,2\n", "'age' is there twice"),
        ("id,recording\na,b\nA,c\n", "'A' is there twice"),
        ("id,recording\n../a,b\n", "cannot name a folder"),
        ("id,recording\na,\n", "line 2: recording is missing"),
        ("id,recording,group\na,b,Ill\nc,d,ill\n", "also written"),
    ],
)
def test_a_bad_sample_sheet(write, text, message):
    with pytest.raises(InputError, match=message):
        read_sheet(write(text))


def test_further_columns_are_covariates(write):
    text = "id;recording;Age (years);BMI;drug;code\na;a.edf;54;33,9;none;007\nb;b.edf;n/a;;1,2;NA\n"
    assert [sample.covariates for sample in read_sheet(write(text))] == [
        {"Age (years)": "54", "BMI": "33.9", "drug": "none", "code": "007"},
        {"drug": "1,2"},
    ]


def test_usual_covariates_are_no_near_misses(write):
    names = "age ahi sex bmi site session night date race odi onset subgroup age_group dosing"
    names = [*names.split(), "recording_date", "subject_age", "recorded", "covariates"]
    text = f"id,recording,{','.join(names)}\na,b{',1' * len(names)}\n"
    assert list(read_sheet(write(text))[0].covariates) == names


def test_a_row_may_have_beats_alone_and_events_are_a_path(write, monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    (sample,) = read_sheet(write("id,recording,beats,hypnogram,events\na,,b.txt,h.txt,~/e.txt\n"))
    assert (sample.recording, sample.events) == (None, "/home/me/e.txt")


@pytest.mark.parametrize("name", ["Time zone", "variable"])
def test_a_covariate_that_0_2_0_took_is_not_refused_for_being_like_a_newer_column(write, name):
    with pytest.warns(TdsflowWarning, match=f"'{name}' is taken for a covariate"):
        (sample,) = read_sheet(write(f"id,recording,{name}\na,b,east\n"))
    assert sample.covariates == {name: "east"}
