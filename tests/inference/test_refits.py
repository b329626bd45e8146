"""Fitting one row of a contrast again gives what the whole model gives for that row."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import tdsflow
from tdsflow.inference.checks.contrast_refits import Refitter
from tdsflow.timedelay.link_measures import LINK_MEASURES

SYSTEMS = {"alpha": "brain", "HR": "heart", "beta": "brain", "Resp": "respiration"}


@pytest.mark.parametrize("measure", ["strength", "delay"])
@pytest.mark.parametrize("term", ["group", "visit"])
def test_every_level_between_and_within_subjects_also_without_two_of_them(rng, measure, term):
    rows = []
    for subject, visit in np.ndindex(12, 2):
        night = {"id": f"{subject}_{visit}", "subject": f"s{subject}", "stage": "deep"}
        night |= {"group": "ab"[subject % 2], "visit": "xy"[visit], "n_windows": 50, "n_stable": 9}
        for source, target in combinations(SYSTEMS, 2):
            value = rng.normal(20 + 3 * (subject % 2) + 3 * visit)
            ends = {"source_system": SYSTEMS[source], "target_system": SYSTEMS[target]}
            rows.append(night | ends | {"source": source, "target": target, measure: value})
    links = pd.DataFrame(rows)
    subjects = links[["id", "subject", "group", "visit"]].drop_duplicates()
    options = {"formula": term, "term": term, "n_permutations": 99, "seed": 0, "min_windows": 10}
    tests = tdsflow.link_model(links, subjects, measure=measure, **options)
    refitter = Refitter(
        links, subjects, LINK_MEASURES[measure], reference={}, compare="auto", **options
    )
    assert tests["level"].nunique() == (2 if measure == "delay" else 4)
    for row in tests.to_dict("records"):
        estimates = [refitter.refit(row, tests, count).estimate for count in range(3)]
        right = [row[name] for name in ("estimate", "estimate_without_1", "estimate_without_2")]
        assert estimates == pytest.approx(right)
        if row["level"] in ("systems", "network"):
            assert refitter.refit(row, tests, 0).p == row["p"]
