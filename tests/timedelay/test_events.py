"""Strength inside, outside and around events, and leaving them out, against planted truth."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUIET

import tdsflow
from tdsflow.parameters import EVENT_KINDS, Parameters, resolve
from tdsflow.scoring.events.event_words import NOUNS
from tdsflow.scoring.events.reach import touched
from tdsflow.scoring.staging import LEFT_OUT
from tdsflow.timedelay.around_events import event_course, event_strength
from tdsflow.timedelay.delays import compute_delays
from tdsflow.timedelay.stability import compute_stability

N = 12000
RUNS = [900, 3000, 4500, 6900, 9000, 10500]  # each is 300 s of apnoea
LEAVE = {"leave_out_events": ["apnoea"]}


def night(rng, runs=RUNS):
    """`b` follows `a` only in the apnoeas, and `d` follows `c` all night."""
    a, b, c, noise = rng.standard_normal((4, N))
    for onset in runs:
        b[onset : onset + 300] = 0.3 * b[onset : onset + 300] + a[onset - 3 : onset + 297]
    return {"a": a, "b": b, "c": c, "d": np.roll(c, 5) + 0.3 * noise}


def scoring(events=None):
    events = events or [(onset, 300, "Obstructive apnea") for onset in RUNS]
    table = pd.DataFrame(events, columns=["onset", "duration", "event"])
    return tdsflow.read_hypnogram(["N2"] * (N // 60) + ["R"] * (N // 60), events=table)


def stability_of(series, hypnogram, **options):
    parameters = resolve("robust", options)
    delays = compute_delays(tdsflow.load_features(series), parameters, 1)
    return compute_stability(delays, hypnogram, parameters, 1)


def rows(stability, kinds=("apnoea",)):
    table = event_strength(stability, kinds)
    return table.set_index(["kind", "stage", "source", "target"]).sort_index()


def test_every_kind_that_is_read_can_be_named():
    assert set(EVENT_KINDS) == {*NOUNS, "other"}


def test_touching_equals_a_search_of_all_pairs(rng):
    begins = rng.integers(0, 900, 300)
    onsets, durations = rng.integers(0, 900, 25), rng.choice([0, 3, 60], 25)
    events = [set(range(o, o + max(d, 1))) for o, d in zip(onsets, durations, strict=True)]
    expected = [any(own & set(range(b, b + 10)) for own in events) for b in begins]
    assert touched(begins, begins + 10, onsets, durations).tolist() == expected


def test_a_link_of_the_apnoeas_is_told_from_a_lasting_one(rng):
    table = rows(stability_of(night(rng), scoring())).loc["apnoea"]
    for stage in ("light", "rem"):
        only, lasting = table.loc[stage, "a", "b"], table.loc[stage, "c", "d"]
        assert only["inside"] > 70 and only["outside"] < 5
        assert lasting["inside"] == lasting["outside"] == 100
        # A run of 300 s lies in 11 windows, and two more verdicts on each side rest on those.
        assert only[["n_inside", "n_near"]].tolist() == [33, 12]
    assert table.loc[("all", "a", "b"), "n_outside"] == 399 - 90


def test_outside_is_free_of_every_chosen_kind_and_inside_is_of_one(rng):
    events = [(3000, 20, "Apnea"), (4500, 20, "Hypopnea"), (900, 20, "Snore")]
    table = rows(stability_of(night(rng), scoring(events)), ["apnoea", "hypopnoea", "arousal"])
    counts = table.xs(("all", "a", "b"), level=[1, 2, 3])[["n_inside", "n_outside"]]
    assert counts.T.to_dict("list") == {"any": [4, 387], "apnoea": [2, 387], "hypopnoea": [2, 387]}


def test_the_course_rises_at_the_onset_and_falls_at_the_end(rng):
    series = {name: values for name, values in night(rng).items() if name in "ab"}
    course = event_course(stability_of(series, scoring()), ["apnoea"], 450)
    own = course.query("kind == 'apnoea' and stage == 'rem'").set_index("time")
    assert own.loc[60:240, "strength"].eq(100).all()
    assert own.loc[[-120, -90, -60, 360, 390, 420], "strength"].mean() < 15
    assert own["n_windows"].tolist() == [3] * 31


def test_the_course_keeps_to_the_stage_of_the_onset(rng):
    events = [(N // 2 - 60, 10, "Apnea"), (N + 500, 10, "Apnea")]
    with pytest.warns(tdsflow.TdsflowWarning, match="1 of its 2 events lie outside"):
        course = event_course(stability_of(night(rng), scoring(events)), ["apnoea"], 300)
    assert course.groupby("stage")["time"].max().to_dict() == {"all": 300, "light": 60}
    assert course["n_windows"].max() == 1


@pytest.mark.parametrize(
    "options",
    [{}, {"marking": "agreeing"}, {"stability_step": 3, "drop_last_verdict": True}, {"window": 90}],
)
def test_nothing_within_an_event_bears_on_a_verdict_that_is_kept(rng, options):
    events = [(onset, 20, "Apnea") for onset in (5, *range(1010, N, 977), N - 25)]
    series = dict(zip("abcdefgh", rng.standard_normal((8, N)), strict=True))
    # So wide a tolerance that any change of a delay may turn a verdict.
    options = options | LEAVE | {"tolerance": 20}
    before = stability_of(series, scoring(events), **options)
    for values in series.values():
        for onset, duration, _ in events:
            values[onset : onset + duration] = 50 * rng.standard_normal(duration)
    after = stability_of(series, scoring(events), **options)
    assert not before["stable_with_events"].equals(after["stable_with_events"])
    assert before["stable"].equals(after["stable"])
    assert before["stable"].notnull().mean() > 0.6


def test_leaving_out_gives_the_strength_outside_and_keeps_the_comparison(rng):
    series = night(rng)
    table = rows(stability_of(series, scoring()))
    result = tdsflow.tds(series, scoring(), leave_out_events="apnoea")
    for (stage, source, target), row in table.loc["any"].iterrows():
        link = result.sel(stage=stage, source=source, target=target)
        assert link["n_windows"] == row["n_outside"]
        np.testing.assert_equal(link["strength"].item(), row["outside"])
    assert (result["window_stage"] == LEFT_OUT).sum() == 90
    pd.testing.assert_frame_equal(rows(stability_of(series, scoring(), **LEAVE)), table)


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("null", ["shift", "phase"])
def test_surrogates_find_only_the_lasting_link_without_the_events(rng, null):
    series, given = night(rng), {"n_surrogates": 199, "null": null, "threads": 1}
    stages = ["all", "light", "rem"]
    whole = tdsflow.link_significance(series, scoring(), **given)["p"].sel(stage=stages)
    rest = tdsflow.link_significance(series, scoring(), **given, **LEAVE)["p"].sel(stage=stages)
    assert (whole.sel(source="a", target="b") < 0.02).all()
    assert (rest.sel(source="a", target="b") > 0.05).all()
    assert (rest.sel(source="c", target="d") < 0.02).all()


@pytest.mark.filterwarnings(QUIET)
@pytest.mark.parametrize("options", [{}, {"marking": "agreeing"}])
def test_tds_as_an_estimator_leaves_out_the_same(rng, options):
    series, given = night(rng), options | LEAVE | {"n_surrogates": 49, "threads": 1}
    ours = tdsflow.estimate_coupling(series, "tds", scoring(), **given)
    theirs = tdsflow.link_significance(series, scoring(), **given)
    links = {"source": ["a", "c"], "target": ["b", "d"]}
    for mine, other in (("value", "strength"), ("n_windows", "n_windows"), ("p", "p")):
        np.testing.assert_allclose(ours[mine].sel(links), theirs[other].sel(links))


@pytest.mark.filterwarnings(QUIET)
def test_another_estimator_leaves_out_the_samples_in_events(rng):
    series = night(rng)
    series["b"] = np.roll(series["b"], -3)
    given = {"sliding": 200, "channels": ["a", "b"]}
    link = {"source": "a", "target": "b"}
    whole = tdsflow.estimate_coupling(series, "correlation", scoring(), **given).sel(link)
    rest = tdsflow.estimate_coupling(series, "correlation", scoring(), **given, **LEAVE).sel(link)
    kept = np.ones(N, bool)
    kept[np.add.outer(RUNS, np.arange(300))] = False
    assert rest["n_samples"].sel(stage="all") == kept.sum()
    expected = np.corrcoef(series["a"][kept], series["b"][kept])[0, 1]
    assert rest["value"].sel(stage="all") == pytest.approx(expected, abs=0.003)
    assert whole["value"].sel(stage="all") > 0.1
    assert whole["sliding_value"].sel(window=3000) > 0.8
    assert rest["sliding_value"].sel(window=3000).isnull()


@pytest.mark.filterwarnings("ignore:.*events lie outside")
@pytest.mark.parametrize("events", [None, [(100, 10, "Snore")], [(2 * N, 10, "Apnea")]])
def test_a_scoring_without_such_events_warns_and_changes_nothing(rng, events):
    series, hypnogram = night(rng), scoring(events) if events else None
    with pytest.warns(tdsflow.TdsflowWarning, match="leaves nothing out"):
        result = tdsflow.tds(series, hypnogram, **LEAVE)
    assert result.equals(tdsflow.tds(series, hypnogram))
    assert "leaves nothing out" in result.attrs["warnings"]


def test_a_stage_with_nothing_left_warns(rng):
    events = [(onset, 20, "Apnea") for onset in range(N // 2, N, 100)]
    with pytest.warns(tdsflow.TdsflowWarning, match="nothing of the stage 'rem'$"):
        result = tdsflow.tds(night(rng), scoring(events), **LEAVE)
    assert result["strength"].sel(stage="rem").isnull().all()


def test_kinds_are_checked_and_may_be_one_text():
    with pytest.raises(tdsflow.InputError, match="Did you mean 'apnoea'"):
        resolve("robust", {"leave_out_events": ["apnea"]})
    assert Parameters(leave_out_events="arousal, apnoea").leave_out_events == ["apnoea", "arousal"]
