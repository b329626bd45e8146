"""A result that rests on two subjects is no finding on any page."""

import json

import numpy as np
import pandas as pd

from tdsflow.core.files import labelled, write_csv
from tdsflow.inference.measure_model import measure_model
from tdsflow.report.results import Results
from tdsflow.report.sections import contrast_results


def test_a_descriptor_that_is_zero_in_all_but_one_subject_is_not_headlined(tmp_path):
    table = pd.DataFrame({"subject": [f"s{i}" for i in range(24)], "ahi": [*range(23), 200]})
    table = table.assign(stage="deep", measure="pnn50", node="HR", value=np.arange(24) // 23)
    tests = measure_model(table, None, "ahi", "ahi", keys=["measure", "node"])
    assert tests["p_family"].item() < 0.05
    write_csv(
        labelled(tests, contrast="q", level="descriptors"), tmp_path / "network/contrasts.csv"
    )
    entry = {"name": "q", "model": "ahi", "term": "ahi", "permutations": 5000, "notes": []}
    (tmp_path / "network/contrasts.json").write_text(json.dumps([entry]))
    (tmp_path / "recordings.json").write_text("[]")

    results = Results(str(tmp_path), {})
    [sentence] = contrast_results.findings(results, "network/")
    assert "no finding" in sentence
    assert "one fragile result" in sentence
    assert "fragile: rests on s23" in contrast_results.of_measures(results)
