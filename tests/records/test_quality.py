"""Sleep statistics, the rules of exclusion and the export by subject, against planted values."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import strength_result

from tdsflow import InputError, read_hypnogram
from tdsflow.records.quality_tables import sleep_of_nights
from tdsflow.records.record import Record
from tdsflow.scoring.events.event_lists import Events, event_variables
from tdsflow.scoring.events.vocabularies import kind_of
from tdsflow.scoring.hypnogram import Hypnogram
from tdsflow.scoring.statistics import sleep_statistics
from tdsflow.scoring.stored import stored_hypnogram, with_hypnogram
from tdsflow.study.column_names import new_name
from tdsflow.study.exclusions import Exclusions
from tdsflow.study.node_removal import without_nodes
from tdsflow.study.subject_export import subject_tables
from tdsflow.study.usable import check_usable
from tdsflow.timedelay.links import MATRIX, to_matrix

NIGHT = [
    *(("unscored", 3), ("wake", 10), ("N1", 5), ("N2", 30), ("wake", 2), ("artefact", 1)),
    *(("wake", 2), ("N3", 15), ("N4", 5), ("unscored", 4), ("rem", 20), ("wake", 0.5)),
    *(("N2", 45), ("wake", 10.5), ("unscored", 7)),
]


def scored(bouts, events=()):
    """From (stage, minutes) in epochs of 30 s, and (minute, label) of events."""
    labels = np.array([stage for stage, minutes in bouts for _ in range(int(2 * minutes))])
    onsets = 30.0 * np.arange(len(labels))
    times, names = np.array([60.0 * e[0] for e in events]), np.array([e[1] for e in events], str)
    kinds = np.array([kind_of(name) for name in names], str)
    files = (Events(times, np.full(len(times), 12.0), names, kinds, "events"),)
    return Hypnogram(onsets, onsets + 30, labels, events=files)


def test_each_statistic_of_a_night_that_was_added_up_beforehand():
    events = [(5, "Apnea"), (20, "Apnea"), (60, "Apnea"), (85, "Apnea"), (49, "Arousal")]
    events += [
        (12.9, "Snore"),
        (12.75, "Snore"),
        (48, "Snore"),
        (150, "Snore"),
    ]  # one is in sleep
    assert sleep_statistics(scored(NIGHT, events)) == pytest.approx(
        {"time_in_bed_min": 150, "total_sleep_min": 120, "sleep_efficiency_pct": 80}
        | {"sleep_latency_min": 10, "rem_latency_min": 64, "deep_latency_min": 40}
        | {"sleep_period_min": 129.5, "waso_min": 4.5, "final_wake_min": 10.5, "awakenings": 2}
        | {"wake_min": 25, "other_min": 5, "n1_min": 5, "n2_min": 75, "light_min": 80}
        | {"deep_min": 20, "nrem_min": 100, "rem_min": 20, "n1_pct": 100 / 24, "n2_pct": 62.5}
        | {"light_pct": 200 / 3, "deep_pct": 50 / 3, "nrem_pct": 250 / 3, "rem_pct": 50 / 3}
        | {"apnoea_per_hour": 1.5, "arousal_per_hour": 0, "snore_per_hour": 0.5}
    )


def test_what_a_scoring_does_not_define_is_absent_and_not_zero():
    assert sleep_statistics(scored([("rest", 5), ("task", 5)])) == {}
    assert sleep_statistics(scored([("light", 5), ("hard", 5)])) == {}
    sleepless = sleep_statistics(scored([("wake", 9)]))
    assert sleepless["sleep_efficiency_pct"] == 0
    assert not {"sleep_latency_min", "waso_min", "rem_pct"} & set(sleepless)
    coarse = sleep_statistics(scored([("wake", 2), ("nrem", 6)]))
    assert (coarse["nrem_pct"], coarse["rem_min"]) == (100, 0)
    assert not {"n2_min", "deep_min", "rem_latency_min"} & set(coarse)
    nights = [
        row(sleep={"apnoea_per_hour": 3}),
        row(sleep={"snore_per_hour": 1}),
        row(sleep=coarse),
    ]
    np.testing.assert_equal(sleep_of_nights(nights)["apnoea_per_hour"].values, [3, 0, np.nan])


def test_statistics_follow_the_files_own_epochs(tmp_path):
    (tmp_path / "short.txt").write_text("W\nN2\nW\nN2\nN2\nR\n")
    found = sleep_statistics(read_hypnogram(tmp_path / "short.txt", epoch=15))
    assert (found["total_sleep_min"], found["waso_min"], found["awakenings"]) == (1, 0.25, 1)


def test_a_stored_hypnogram_is_the_same_at_every_time():
    whole = scored(NIGHT, [(20, "Apnea")])
    kept = np.arange(len(whole.labels)) != 50  # a hole inside a bout
    night = Hypnogram(whole.onsets[kept], whole.ends[kept], whole.labels[kept], events=whole.events)
    stored = stored_hypnogram(with_hypnogram(xr.Dataset(event_variables(night.events)), night))
    times = np.arange(-30, 10_000, 5.0)
    assert stored.at(times).tolist() == night.at(times).tolist()
    assert sleep_statistics(stored) == sleep_statistics(night)


def row(key="n", **changes):
    sleep = {"total_sleep_min": 360, "sleep_efficiency_pct": 75}
    facts = {"group": "g", "hours": 8, "sleep": sleep, "valid_share": {"a": 1, "b": 0.9, "c": 0.5}}
    return Record(id=key, **(facts | changes))


@pytest.mark.parametrize(
    ("key", "met", "missed"),
    [("min_hours", 8, 8.01), ("min_sleep_hours", 6, 6.01), ("min_sleep_efficiency", 75, 75.1)],
)
def test_a_night_at_a_limit_stays_and_one_below_it_goes(key, met, missed):
    assert not Exclusions(**{key: met}).applied(row()).excluded
    reason = Exclusions(**{key: missed}).applied(row()).refused
    assert f" {met} " in reason and f"under the {missed} of exclude.{key}" in reason


def test_nodes_go_by_share_or_name_and_take_a_night_with_no_link_along():
    assert Exclusions(min_valid_share=0.9).applied(row()) == row(
        excluded_nodes={"c": "its valid share is 0.5, under the 0.9 of exclude.min_valid_share"}
    )
    assert Exclusions(nodes_by_night={"other": "a"}).applied(row()) == row()
    both = Exclusions(nodes="a", nodes_by_night={"n": "b"})
    assert both.applied(row()).refused == "too few nodes are left without a, b"


def test_a_limit_on_sleep_excludes_an_unscored_night_but_hides_no_refusal():
    rules = Exclusions(min_sleep_hours=1)
    assert "no scoring of sleep" in rules.applied(row(sleep={})).refused
    assert not rules.applied(row(sleep={}, refused="a bad hypnogram")).excluded
    with pytest.raises(InputError, match=r"(?s)none of its recordings is left.*Loosen"):
        check_usable([Exclusions(nights="n").applied(row())], "study")


@pytest.mark.parametrize(
    "rules",
    [
        {"nights": "nigth1"},
        {"nodes_by_night": {"nigth1": "HR"}},
        {"nodes": "hr"},
        {"nodes_by_night": {"night1": "Resp"}},
    ],
)
def test_a_name_that_matches_nothing_is_an_error(rules):
    nodes = {"night1": ["HR", "Resp2"], "night2": ["Resp"]}
    with pytest.raises(InputError, match=r"exclude\..*Did you mean '(night1|HR|Resp2)'"):
        Exclusions(**rules).check_nights(nodes)
        Exclusions(**rules).check_nodes(nodes, "study")


@pytest.mark.parametrize("rules", [{"min_valid_share": 80}, {"min_sleep_efficiency": 0.8}])
def test_a_percentage_is_not_taken_for_a_share(rules):
    with pytest.raises(InputError, match="It must be"):
        Exclusions.parse(rules, "config")


def test_q_is_adjusted_over_the_links_that_are_left():
    p = to_matrix(np.array([[0.01, 0.04, 0.001, 0.3, 0.001, 0.001]]))
    result = strength_result({"all": {}}, list("abcd")).assign(p=(MATRIX, p), q=(MATRIX, p))
    q = without_nodes(result, ["d"])["q"].values[0]
    assert q[np.triu_indices(3, 1)] == pytest.approx([0.03, 0.06, 0.3])


def test_column_names_are_legal_and_distinct():
    texts = ["Age (years)", "age years", "2nd", "WITH", "Größe", "α C3", "年齢", "if", "BMI_"]
    taken = set()
    assert [new_name(text, taken) for text in texts] == [
        *("age_years", "age_years_2", "x_2nd", "x_with", "grosse", "alpha_c3", "x", "x_if", "bmi")
    ]
    long = [new_name("a" * 70 + str(number), taken) for number in range(12)]
    assert len(set(long)) == 12 and all(re.fullmatch(r"[a-z]\w{63}", name) for name in long)


def test_a_subjects_row_pools_their_nights():
    nodes, systems = ["x", "y", "HR"], ["brain", "brain", "heart"]
    nights = {
        "a1": strength_result({"rem": {("x", "y"): 60, ("x", "HR"): 8}}, nodes, systems, 100),
        "a2": strength_result({"rem": {("x", "y"): 20}}, nodes, systems, 300),
        "b": strength_result({"rem": {("x", "y"): 50}}, nodes, systems, 9),
    }

    def sheet(*cells):
        return dict(zip(["AHI", "arm", "site", "Hours"], cells, strict=True))

    rows = [
        row("a1", subject="a", covariates=sheet("10", "sham", "007", "")),
        row("a2", subject="a", covariates=sheet("-3", "CPAP", "007", "5"), sleep={}, group="h"),
        row("a3", subject="a", covariates=sheet("99", "", "", ""), refused="x", excluded=True),
        row("b", covariates=sheet("", "", "", "")),
    ]
    table, dictionary = subject_tables(rows, nights, 10)
    expected = (
        {"group": "g | h", "n_nights": 2, "hours": 16, "total_sleep_min": 360}
        | {"ahi": "3.5", "arm": "CPAP | sham", "site": "007", "hours_sheet": "5"}
        | {"link_rem_x_y": 30, "tds_rem_brain_brain": 30, "tds_rem_brain_heart": 1}
        | {"tds_rem_between_systems": 1, "tds_rem_network": pytest.approx(32 / 3), "n_links_rem": 3}
    )
    assert table.loc["a", list(expected)].to_dict() == expected
    assert pd.isna(table.loc["b", ["ahi", "tds_rem_network"]]).all()
    assert dictionary["column"].tolist() == table.columns.tolist()
    assert "their mean where nights differ" in dictionary.set_index("column").at["ahi", "meaning"]
