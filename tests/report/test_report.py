"""The pieces of a cohort's report, on results with planted faults."""

import json
import re

import numpy as np
import pandas as pd
from helpers import strength_result

from tdsflow.core.files import write_csv
from tdsflow.records.record import Record
from tdsflow.report import explorer_data
from tdsflow.report.results import Results
from tdsflow.report.sections import findings, glance


def test_quality_puts_exclusions_first_then_outliers_and_links_every_night(tmp_path):
    rows = [
        {"id": f"n{n}", "refused": None, "simulated": False, "valid_share": {"a": 1, "<b>": 0.9}}
        for n in range(12)
    ]
    rows[3]["valid_share"]["<b>"] = 0.3
    rows[9] = {"id": "n9", "refused": "it is <empty>"}
    rows[7]["excluded_nodes"] = {"a": "named"}
    strengths = [60 if n == 5 else 5 + n / 10 for n in range(12)]
    links = pd.DataFrame({"id": [row["id"] for row in rows], "strength": strengths}).drop(9)
    write_csv(
        links.assign(stage="all", scope="between systems", n_windows=100), tmp_path / "links.csv"
    )
    (tmp_path / "recordings.json").write_text(json.dumps(rows))
    results = Results(tmp_path, {})
    assert set(glance.outliers(results)) == {"n3", "n5"}
    picture = glance.picture(results)
    order = re.findall(r'href="recordings/(\w+)/report.html"', picture)
    assert order[:4] == ["n9", "n7", "n3", "n5"] and len(order) == 12
    assert "<b>" not in picture and "it is &lt;empty&gt;" in picture


def test_findings_compare_stages_on_the_links_that_both_have():
    stages = {"all": {("a", "b"): 30}, "wake": {("a", "b"): 10, ("a", "c"): 90}}
    stages["deep"] = {("a", "b"): 40, ("a", "c"): np.nan}
    result = strength_result(stages, list("abc"), ["heart", "brain", "eye"])
    text = findings.of_night(result, 0.05, simulated=True)
    assert "20.0 % in deep sleep and 5.0 % in wake, counting those that all" in text
    assert "joins a and b: 30.0 %" in text and "simulated" in text


def test_a_night_with_its_nodes_in_another_order_keeps_its_links():
    group = strength_result({"all": {}}, list("abc")).expand_dims(group=["everyone"])
    group["n_subjects"] = group["n_windows"]
    links = pd.DataFrame(
        {"id": "x", "stage": "all", "source": ["c", "c"], "target": ["a", "b"], "n_windows": 99}
    ).assign(strength=[20.0, 30.0], p=[0.001, 0.5], q=[0.002, 0.5])
    rows = [Record(id="x")]
    data = explorer_data.of_cohort(group, links, rows, 7, 0.05)
    assert data["links"] == [[0, 1], [0, 2], [1, 2]]
    assert data["nights"][0]["strength"] == [[None, 20, 30]]
    assert data["groups"][0]["passed"] == [[0, 100, 0]]
