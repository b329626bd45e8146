"""Events over a cohort: pooling, the rule, and the report's section."""

import numpy as np
import pandas as pd
import pytest
from helpers import NIGHT_STEPS, configure, feature_study, run_steps
from test_events import RUNS, N, night, rows, scoring, stability_of

from tdsflow.core.files import read_csv
from tdsflow.figures.event_plots import plot_events
from tdsflow.inference.event_options import EventOptions
from tdsflow.inference.event_pooling import COLUMNS, COURSE_COLUMNS, EventPool, _over_subjects
from tdsflow.records.record import Record
from tdsflow.report.results import Results
from tdsflow.report.sections.scored_events import section
from tdsflow.text.typed_labels import EVERYONE

LINK = "kind == 'apnoea' and stage == 'light' and source == 'a' and target == 'b'"


def test_nights_pool_by_window_and_subjects_count_once(rng):
    few = scoring([(900, 300, "Apnea")])
    too_few = scoring([(900, 20, "Apnea")])
    turned = dict(reversed(night(rng, runs=[]).items()))
    nights = [
        ("x", stability_of(night(rng), scoring())),
        ("x", stability_of(turned, few)),
        ("y", stability_of(night(rng), few)),
        ("z", stability_of(night(rng), too_few)),
    ]
    pool = EventPool(EventOptions(), 10)
    for number, (who, stability) in enumerate(nights):
        pool.add(Record(id=f"n{number}", subject=who, group=who), stability)
    first, third = (rows(nights[i][1]).loc["apnoea", "light", "a", "b"]["inside"] for i in (0, 2))
    second = rows(nights[1][1]).loc["apnoea", "light", "b", "a"]["inside"]
    x = (33 * first + 11 * second) / 44
    found = pool.summary.query(LINK).set_index("group")
    assert found["inside"].to_dict() == pytest.approx(
        {EVERYONE: (x + third) / 2, "x": x, "y": third}
    )
    assert found.loc[EVERYONE, ["n_subjects", "n_inside"]].tolist() == [2, 55]


def test_the_mean_course_is_over_the_subjects_with_enough_events(rng):
    pool = EventPool(EventOptions(), 3)
    for who, (coupled, scored) in enumerate([(6, 6), (6, 6), (1, 6), (2, 2)]):
        series = {name: own for name, own in night(rng, RUNS[:coupled]).items() if name in "ab"}
        events = [(onset, 300, "Apnea") for onset in RUNS[:scored]]
        pool.add(Record(id=f"n{who}"), stability_of(series, scoring(events)))
    point = pool.course().query("kind == 'any' and stage == 'light' and time == 150").iloc[0]
    assert point["strength"] == pytest.approx((100 + 100 + 100 / 3) / 3)
    assert point[["n_subjects", "n_windows"]].tolist() == [3, 9]


@pytest.mark.parametrize("subjects", [5, 25])
def test_the_interval_of_a_skewed_difference_covers_its_truth(rng, subjects):
    differences = 100 * (rng.beta(0.6, 4, (subjects, 2000)) - rng.beta(1, 30, (subjects, 2000)))
    tables = [pd.DataFrame({"difference": own}) for own in differences]
    found = _over_subjects(tables, ["difference"], [])
    truth = 100 * (0.6 / 4.6 - 1 / 31)
    assert ((found["difference_low"] < truth) & (truth < found["difference_high"])).mean() > 0.94
    assert (found["difference_high"] - found["difference_low"]).mean() < 120 / subjects**0.5


def test_too_few_verdicts_give_an_empty_summary_and_a_figure_that_says_so(rng):
    stability = stability_of(night(rng), scoring([(900, 20, "Apnea")])).assign_attrs(simulated=1)
    pool = EventPool(EventOptions(), 10)
    assert set(pool.add(Record(id="n"), stability)["data"]) == {"simulated"}
    assert pool.summary.empty
    figure = plot_events(pool.summary, pool.course(), stability)
    assert "SIMULATED" in figure.get_suptitle()
    assert all("No subject" in axis.texts[0].get_text() for axis in figure.axes)


def test_the_step_finds_the_planted_link_even_if_events_are_left_out(tmp_path, rng):
    sheet = {name: {"events": "events.csv", "subject": f"00{name}"} for name in "123"}
    feature_study(tmp_path, sheet, rng, N)
    for name in sheet:
        pd.DataFrame(night(rng)).to_csv(tmp_path / f"{name}.csv", index=False)
    events = pd.DataFrame({"onset": RUNS, "duration": 300, "event": "Apnea"})
    events.to_csv(tmp_path / "events.csv", index=False)
    configure(tmp_path, parameters={"leave_out_events": ["apnoea"]}, significance={"surrogates": 0})
    run_steps(tmp_path, *NIGHT_STEPS, "summary", "events")

    folder = tmp_path / "results/study"
    table = read_csv(folder / "events.csv").query(LINK)
    assert table.query("unit == 'night'")["subject"].tolist() == ["001", "002", "003"]
    (mean,) = table.query("unit == 'subjects'").itertuples()
    assert mean.difference_low > 30 and mean.outside < 5 and mean.n_subjects == 3
    assert set(read_csv(folder / "event_course.csv")["time"]) == set(np.arange(-300, 301, 30))
    links = read_csv(folder / "links.csv").query("source == 'a' and target == 'b'")
    assert links["strength"].max() < 5
    page = section(Results(folder, {}))
    assert all(text in page for text in ("<h2>", "<img", "a – b", "leave out: apnoea"))
    assert "c – d" not in page


def test_without_events_the_tables_are_headers_and_the_report_is_silent(tmp_path, rng):
    feature_study(tmp_path, {"one": {}}, rng)
    configure(tmp_path, significance={"surrogates": 0})
    run_steps(tmp_path, *NIGHT_STEPS, "summary", "events")
    folder = tmp_path / "results/study"
    for name, columns in (("events.csv", COLUMNS), ("event_course.csv", COURSE_COLUMNS)):
        table = read_csv(folder / name)
        assert table.empty and set(table) == set(columns)
    assert section(Results(folder, {})) == ""
