"""A sheet as people keep it: missing groups, two spellings, repeated files, ambiguous numbers."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow import InputError, TdsflowWarning
from tdsflow.inference.group_means import group_strength
from tdsflow.inference.slips import doubts
from tdsflow.parameters import resolve
from tdsflow.records.facts import with_signals
from tdsflow.records.record import Record
from tdsflow.study.answers import night_table
from tdsflow.study.scan.participants import read_participants
from tdsflow.study.sheet import read_sheet
from tdsflow.study.source import Source
from tdsflow.study.steps.night.find_features import features_of
from tdsflow.study.usable import check_usable


@pytest.fixture(autouse=True)
def in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*lines):
    Path("sheet.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return Path("sheet.csv")


@pytest.mark.parametrize("blank", ["", "NA", "#N/A", "everyone"])
def test_a_night_without_a_group_counts_only_among_everyone(blank):
    samples = read_sheet(table("id,recording,group", f"a,a,{blank}", "b,b,ill", "c,c,-"))
    records = [Record(id=sample.id, group=sample.group) for sample in samples]
    assert night_table(records)["group"].isna().tolist() == [True, False, False]
    night = tdsflow.tds(
        dict(zip("xy", np.random.default_rng(0).normal(size=(2, 400)), strict=True))
    )
    group = group_strength(records, lambda _: night, 1)
    members = group["member_subject"].to_series().groupby(group["member_group"].values).sum()
    assert members.to_dict() == {"everyone": "abc", "ill": "b", "-": "c"}


def test_a_sheet_without_groups_has_everyone():
    assert [s.group for s in read_sheet(table("id,recording,group", "a,a,"))] == ["everyone"]


@pytest.mark.parametrize(
    "rows",
    [("a,a,,mild OSA", "b,b,,mild  OSA"), ("a,a,s 1,", "b,b,S1,"), ("s1,a,,", "b,b,S1,")],
)
def test_two_spellings_of_a_subject_or_group_are_refused(rows):
    with pytest.raises(InputError, match="also written"):
        read_sheet(table("id,recording,subject,group", *rows))


def test_a_subject_called_na_is_warned_of():
    with pytest.warns(TdsflowWarning, match="subject of a, b looks missing"):
        read_sheet(table("id,recording,subject", "a,a,NA", "b,b,NA"))


def test_two_spellings_of_a_covariate_are_warned_of():
    with pytest.warns(TdsflowWarning, match="'sex', 'm' is also written 'M'"):
        read_sheet(table("id,recording,sex", "a,a,M", "b,b,m"))


@pytest.mark.parametrize("other", ["a.edf", "./folder/../a.edf", "soft.edf", "hard.edf"])
def test_one_file_under_two_subjects_is_warned_of(other):
    Path("a.edf").touch()
    Path("folder").mkdir()
    Path("soft.edf").symlink_to("a.edf")
    Path("hard.edf").hardlink_to("a.edf")
    header = "id,recording,hypnogram,subject"
    with pytest.warns(TdsflowWarning, match="rows a, b hold the same recording.*2 subjects"):
        read_sheet(table(header, "a,a.edf,one.txt,", f"b,{other},two.txt,"))
    with pytest.warns(TdsflowWarning, match="rows a, b are one night"):
        read_sheet(table(header, "a,a.edf,one.txt,s", f"b,{other},one.txt,s"))
    assert len(read_sheet(table(header, "a,a.edf,one.txt,s", f"b,{other},two.txt,s"))) == 2


def test_the_summary_finds_copies():
    for seed, name in enumerate("ab"):
        values = np.random.default_rng(seed).normal(size=(300, 2))
        pd.DataFrame(values, columns=["x", "y"]).to_csv(f"{name}.csv", index=False)
    shutil.copy("a.csv", "copy.csv")
    Path("titled.csv").write_text("# anonymous\n" + Path("b.csv").read_text())

    def row(name, **options):
        source = Source(recording=f"{name}.csv", features=True)
        features = features_of(source, resolve("robust", options), 1)
        return with_signals(Record(id=name), features)

    rows = [row("a"), row("b"), row("copy", duration=200), row("titled")]
    with pytest.warns(TdsflowWarning) as caught:
        check_usable(rows, "study")
    assert [str(warning.message).split(" hold")[0] for warning in caught] == [
        "study: the rows a, copy",
        "study: the rows b, titled",
    ]
    assert doubts([replace(own, subject="s") for own in rows]) == []


def test_a_stray_or_missing_group_is_doubted_and_a_crossover_is_not():
    def rows(*groups):
        pairs = enumerate(groups)
        return [Record(id=f"n{i}", subject=f"s{i // 2}", group=name) for i, name in pairs]

    stray, missing = doubts(rows("a", "a", "a", "b", "b", "b", "b", ""))
    assert "only 1 of 4 subjects (s1)" in stray
    assert "group of n7 is missing" in missing
    assert doubts(rows(*"ababab")) == []


@pytest.mark.parametrize("column", ["offset", "epoch", "rate", "dose"])
@pytest.mark.parametrize(
    ("separator", "cell", "bmi"),
    [
        (";", "1.500", "33,9"),
        ("\t", "1.500", "33,9"),
        (";", "1.500", "33"),
        ("\t", "1,500", "33"),
        ("\t", "1,500", "33.9"),
    ],
)
def test_an_ambiguous_number_is_refused(column, separator, cell, bmi):
    rows = (["id", "recording", "hypnogram", column, "bmi"], ["a", "a", "h", cell, bmi])
    path = table(*map(separator.join, rows))
    for read in (read_sheet, read_participants):
        with pytest.raises(InputError, match=f"line 2: '{cell}' in the column '{column}'.*1500"):
            read(path)


@pytest.mark.parametrize(
    ("cell", "bmi", "value"),
    [
        ("1.500", "33", 1.5),
        ("1.500", "33.9", 1.5),
        ("1,500", "33,9", 1.5),
        ("1.5000", "33,9", 1.5),
        ("0,125", "33", 0.125),
        ("\u22121.500,5", "33,9", -1500.5),
        ("1,500.5", "33", 1500.5),
        ("1 500", "33,9", 1500),
        ("1,5E+3", "n/a", 1500),
    ],
)
def test_a_clear_number_is_read(cell, bmi, value):
    header = "id\trecording\thypnogram\toffset\tdose\tbmi\tday"
    path = table(header, f"1.001\ta\th\t{cell}\t{cell}\t{bmi}\t24.12.2020")
    (sample,), (row,) = read_sheet(path), read_participants(path).rows
    assert sample.offset == float(sample.covariates["dose"]) == float(row["dose"]) == value
    assert (sample.id, row["id"], sample.covariates["day"]) == ("1.001", "1.001", "24.12.2020")
