"""The verdict on synchronisation in sleep, from tables with a known answer."""

import json

import pandas as pd
import pytest
from scipy.stats import binomtest

from tdsflow.report.results import Results
from tdsflow.report.sections.heart_and_breathing import _against_wake, _sign_p, heart_and_breathing

AS_CLAIMED = {"wake": 2, "light": 4, "deep": 6, "rem": 1}


def rows(percent, key, subject, excess=None, beats=1000):
    own = {"id": key, "subject": subject, "node": "heart and <b>", "n_samples": beats, "share": 1}
    return [
        own | {"stage": stage, "descriptor": name, "value": value}
        for name, values in {"sync_percent": percent, "sync_excess": excess or percent}.items()
        for stage, value in values.items()
    ]


@pytest.fixture
def section(tmp_path):
    def made(percent, nights=12, subjects=12, simulated=False, **more):
        keys = [f"<i>{i}" for i in range(nights)]
        table = [r for i, k in enumerate(keys) for r in rows(percent, k, i % subjects, **more)]
        listed = [{"id": key, "refused": None, "simulated": simulated} for key in keys]
        (tmp_path / "recordings.json").write_text(json.dumps(listed))
        (tmp_path / "network").mkdir(exist_ok=True)
        frame = pd.DataFrame(table, columns=list(rows(AS_CLAIMED, "", "")[0]))
        frame.to_csv(tmp_path / "network/descriptors.csv", index=False)
        settings = {"descriptors": {"heart_and_breathing": {"window": 45}}}
        return heart_and_breathing(Results(str(tmp_path), settings))

    return made


@pytest.mark.parametrize(
    ("percent", "more", "verdict"),
    [
        (AS_CLAIMED, {}, "holds in this cohort. The excess over the surrogates shows the same"),
        (AS_CLAIMED, {"excess": dict.fromkeys(AS_CLAIMED, 0)}, "In non-REM and REM, however"),
        (AS_CLAIMED | {"rem": 3}, {}, "only in part in this cohort: in non-REM, as claimed"),
        ({"wake": 2, "N2": 1, "rem": 2}, {}, "non-REM, the opposite; in REM, no clear difference"),
        (AS_CLAIMED, {"subjects": 4}, "too few subjects. It needs 10"),
        (AS_CLAIMED, {"beats": 120}, "this cohort has 0 subjects"),
        ({"all": 3}, {}, "this cohort has 0 subjects"),
        (AS_CLAIMED, {"simulated": True}, "No verdict: the data are simulated"),
    ],
)
def test_the_verdict_says_no_more_than_the_data(section, percent, more, verdict):
    page = section(percent, **more)
    assert verdict in page
    assert "No verdict" not in page or ("as claimed" not in page and "holds" not in page)
    assert "over 45 s" in page
    assert "<b>" not in page
    assert "<i>" not in page


def test_without_the_signals_there_is_no_section(section):
    assert section({}) == ""


def test_stages_count_by_their_beats_and_subjects_once():
    table = rows({"wake": 1, "light": 2}, "a", "s", beats=3000) + rows({"deep": 6}, "a", "s")
    table += rows({"wake": 1, "light": 7}, "b", "s")
    non_rem, rem = _against_wake(pd.DataFrame(table), "sync_percent")
    assert (non_rem.n_subjects, non_rem.median, rem.n_subjects) == (1, (2 + 6) / 2, 0)


@pytest.mark.parametrize(("higher", "lower"), [(9, 1), (5, 5), (0, 12), (1100, 1000)])
def test_the_sign_test_is_scipys(higher, lower):
    assert _sign_p(higher, lower) == pytest.approx(binomtest(higher, higher + lower).pvalue)
