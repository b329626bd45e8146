"""The checks of findings, on simulated cohorts in which each effect has one known cause."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import NIGHT_STEPS, QUIET, autoregressive, configure, run_steps
from scipy import stats

import tdsflow
from tdsflow.core.files import read_csv
from tdsflow.inference.checks.check_registry import CHECKS
from tdsflow.inference.checks.stage_refits import _median_interval
from tdsflow.inference.checks.survival import LEAST_KEPT_WITHOUT_SUBJECTS, Refit, outcome_of
from tdsflow.inference.models.influence import LEAST_KEPT
from tdsflow.report.results import Results
from tdsflow.report.sections import contrast_results, findings, group_networks
from tdsflow.study.recomputation import recomputed
from tdsflow.study.steps.cohort import contrast_links, pool_groups

pytestmark = pytest.mark.filterwarnings(QUIET)
QUESTION = {"question": {"model": "dose", "term": "dose", "permutations": 2000}}


def noise(rng, n, memory=0.5):
    series = autoregressive(rng, n, memory)
    return series / series.std()


def pair(rng, n, r, delay=3, memory=0.5):
    first = noise(rng, n, memory)
    return first, r * np.roll(first, delay) + np.sqrt(1 - r**2) * noise(rng, n, memory)


def cycling(rng, n, amplitude, period):
    phase = np.cumsum((1 + 0.02 * noise(rng, n, 0.98)) / period) + rng.random()
    return 0.7 * noise(rng, n) + amplitude * np.sin(2 * np.pi * phase)


def struck(rng, n, height):
    onsets = np.zeros(n)
    onsets[rng.choice(n - 40, n // 70)] = 1
    bursts = height * np.convolve(onsets, np.hanning(8))[:n]
    return noise(rng, n) + bursts, noise(rng, n) + np.roll(bursts, 3)


def write_study(folder, nights, doses, scored):
    rows = []
    for (key, nodes), dose in zip(nights.items(), doses, strict=True):
        table = pd.DataFrame(nodes)
        table.round(3).to_csv(folder / f"{key}.csv", index=False)
        rows.append({"id": key, "features": True, "recording": f"{key}.csv", "dose": dose})
        if scored:
            epochs = len(table) // 60
            (folder / f"{key}.txt").write_text("W\n" * epochs + "N2\n" * epochs)
            rows[-1]["hypnogram"] = f"{key}.txt"
    (folder / "config").mkdir()
    pd.DataFrame(rows).to_csv(folder / "config/recordings.tsv", sep="\t", index=False)


def run_study(folder, *more_night_steps):
    """Without the figures of the groups and the contrasts, which take long."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool_groups, "save_group_figures", lambda *arguments: None)
        patch.setattr(contrast_links, "KINDS", ())
        steps = [*NIGHT_STEPS, *more_night_steps, "summary", "group", "contrasts", "checks"]
        run_steps(folder, *steps)


def checks_in(folder):
    return read_csv(folder / "results/study/checks.csv")


def summary_of(folder):
    return findings.of_cohort(Results(str(folder / "results/study"), {"alpha": 0.05}))


@pytest.fixture(scope="module")
def causes(tmp_path_factory):
    """Two groups of five, who differ in five pairs of nodes for five different reasons."""
    folder, rng, n = tmp_path_factory.mktemp("causes"), np.random.default_rng(1), 7200
    doses, nights = [0, 1] * 5, {}
    for number, dose in enumerate(doses):
        pairs = {
            "real": pair(rng, n, 0.1 + 0.5 * dose),
            "zero": pair(rng, n, 0.6 * dose, delay=0),
            "smooth": pair(rng, n, 0.45, memory=0.9 if dose else 0.4),
            "bursts": struck(rng, n, 9 * dose),
            "chance": [cycling(rng, n, 2 * dose, 40) for _ in range(2)],
        }
        nights[f"s{number}"] = {
            f"{name}{end}": series for name, own in pairs.items() for end, series in enumerate(own)
        }
    write_study(folder, nights, doses, scored=False)
    configure(folder, contrasts=QUESTION, significance={"surrogates": 100})
    run_study(folder, "significance")
    return folder


@pytest.fixture(scope="module")
def two_subjects(tmp_path_factory):
    """Only the two with a high dose have the link c-d. All have a-b, at lag zero and in wake.

    The last night is too short for the longer window, and there are no surrogates.
    """
    folder, rng, n = tmp_path_factory.mktemp("two"), np.random.default_rng(2), 3600
    doses, nights = [*range(11), 40, 42, 5], {}
    for number, dose in enumerate(doses):
        a, b = pair(rng, n, 0.8, delay=0)
        b[n // 2 :] = noise(rng, n // 2)
        c, d = pair(rng, n, 0.8 * (dose > 20))
        length = 200 if number == 13 else n
        nights[f"s{number}"] = {"a": a[:length], "b": b[:length], "c": c[:length], "d": d[:length]}
    write_study(folder, nights, doses, scored=True)
    configure(folder, contrasts=QUESTION, significance={"surrogates": 0})
    run_study(folder)
    return folder


def of_link(folder, source, target):
    rows = checks_in(folder).query("level == 'link' and stage == 'all'")
    return rows[(rows["source"] == source) & (rows["target"] == target)].set_index("check")


def test_a_real_effect_survives_every_check(causes):
    rows = of_link(causes, "real0", "real1").drop("as_found")
    assert rows["verdict"].tolist() == ["survives"] * 9
    assert not rows["fragile"].any()


@pytest.mark.parametrize(
    ("cause", "check"),
    [
        ("zero", "without_lag_zero"),
        ("smooth", "prewhiten"),
        ("bursts", "bridge_bursts"),
        ("chance", "excess"),
    ],
)
def test_each_artefact_fails_its_own_check_and_not_that_of_another(causes, cause, check):
    verdicts = of_link(causes, f"{cause}0", f"{cause}1")["verdict"]
    assert verdicts[check] == "fails"
    others = {"without_two_subjects", "without_lag_zero", "bridge_bursts", "excess"} - {check}
    assert set(verdicts[list(others)]) == {"survives"}


def test_an_effect_of_two_subjects_is_fragile_and_no_finding(two_subjects):
    rows = of_link(two_subjects, "c", "d")
    assert rows["fragile"].all()
    assert rows.loc["without_two_subjects", "verdict"] == "fails"
    assert set(rows.loc["without_two_subjects", "note"].split()) == {"without", "s11", "and", "s12"}
    summary = summary_of(two_subjects)
    assert "give no finding" in summary
    assert summary.count("<img") == 1
    assert "It does not survive leaving out the two most influential subjects" in summary
    results = Results(str(two_subjects / "results/study"), {"alpha": 0.05})
    assert "fragile: rests on s1" in contrast_results.of_links(results)


def test_a_check_is_the_same_contrast_on_a_selected_or_recomputed_study(two_subjects):
    study, rows = tdsflow.Study(two_subjects), of_link(two_subjects, "c", "d")
    others = {
        "without_two_subjects": study.select(set(study) - {"s11", "s12"}),
        "shorter_window": study.recompute(window=40, step=20),
    }
    for check, other in others.items():
        tests = other.contrast("dose", "dose", permutations=100)
        right = tests.query("stage == 'all' and source == 'c' and target == 'd'").iloc[0]
        for name in ("n_subjects", "estimate", "low", "high"):
            assert rows.loc[check, name] == pytest.approx(right[name])


def test_a_difference_between_stages_is_checked_too(two_subjects):
    name = "mean strength between systems"
    rows = checks_in(two_subjects).query("measure == @name").set_index("check")
    tests = read_csv(two_subjects / "results/study/stage_tests.csv").dropna(subset="p")
    tests = tests.set_index("measure")
    assert rows.loc["as_found", "estimate"] == tests.loc[name, "median_difference"]
    assert rows.index[rows["verdict"] == "fails"].tolist() == ["without_lag_zero"]
    assert rows.loc["without_two_subjects", "n_subjects"] == 11
    assert "It does not survive leaving out lag zero" in summary_of(two_subjects)
    results = Results(str(two_subjects / "results/study"), {"alpha": 0.05})
    assert "survives 7 of 9" in group_networks.stage_tests(results)


def test_a_check_that_cannot_be_made_says_why(two_subjects):
    checks = checks_in(two_subjects)
    assert set(checks.query("check == 'excess'")["verdict"]) == {"not made"}
    assert "not checked by subtracting the level of chance, since" in summary_of(two_subjects)
    notes = checks.query("check == 'longer_window'")["note"]
    assert notes.str.contains("cannot be made for s13").all()


def test_a_study_gives_the_same_table_and_recomputes_each_night_once(two_subjects, monkeypatch):
    made, compute = [], recomputed.compute_delays
    monkeypatch.setattr(recomputed, "compute_delays", lambda *a: made.append(1) or compute(*a))
    table, stored = tdsflow.Study(two_subjects).check_findings(), checks_in(two_subjects)
    assert len(made) == 4 * 14
    assert table.columns.tolist() == stored.columns.tolist()
    assert table["verdict"].dropna().tolist() == stored["verdict"].dropna().tolist()
    np.testing.assert_allclose(table["estimate"], stored["estimate"], atol=1e-9)


def test_without_a_finding_no_night_is_read_and_nothing_slow_is_imported(two_subjects, tmp_path):
    folder = shutil.copytree(two_subjects / "results/study", tmp_path / "study")
    for name in ("recordings", "checks"):
        shutil.rmtree(folder / name)
    code = (
        "import pathlib, sys\n"
        "sys.modules['sparse'] = None\n"  # a job hides it too, or xarray would import it and numba
        "from tdsflow.study.steps.cohort.check_findings import run\n"
        "run(pathlib.Path(sys.argv[1]), True, {}, 7, 1e-9, ['png'], 0); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code, folder], text=True).split()
    assert not {"numba", "scipy", "matplotlib"} & set(modules)
    assert read_csv(folder / "checks.csv").empty
    assert not list((folder / "checks").iterdir())


def test_with_the_checks_turned_off_the_report_says_so(two_subjects, tmp_path):
    folder = shutil.copytree(two_subjects, tmp_path / "off")
    configure(folder, contrasts=QUESTION, cohort={"check_findings": False})
    run_steps(folder, "checks")
    assert checks_in(folder).empty
    assert "It was not checked." in summary_of(folder)
    assert "give no finding" in summary_of(folder)


@pytest.mark.parametrize(
    ("check", "estimate", "p", "level", "verdict"),
    [
        ("excess", 6, 0.01, 10, "survives"),
        ("excess", 6, 0.2, 10, "uncertain"),
        ("excess", 4, 0.001, 10, "fails"),
        ("excess", -10, 0.001, 10, "fails"),
        ("without_two_subjects", 4, 0.01, 10, "uncertain"),
        ("without_two_subjects", 2, 0.01, 10, "fails"),
        ("prewhiten", 6, 0.01, 50, "fails"),  # the scale has grown by 5 / 3
        ("shorter_window", 4, 0.01, 2, "survives"),
        ("excess", np.nan, np.nan, np.nan, "not made"),
    ],
)
def test_the_rule_of_survival(check, estimate, p, level, verdict):
    found = Refit(estimate=10, p=0.001, level=10)
    refit = Refit(estimate=estimate, p=p, level=level)
    assert outcome_of(found, refit, CHECKS[check], 0.05).verdict == verdict


def test_the_check_without_subjects_has_the_limit_of_fragile():
    assert LEAST_KEPT_WITHOUT_SUBJECTS == LEAST_KEPT


@pytest.mark.parametrize("count", [6, 11, 40])
def test_the_interval_of_a_median_is_that_of_scipy(count):
    values = np.random.default_rng(count).normal(size=count)
    assert _median_interval(values) == tuple(stats.quantile_test(values).confidence_interval())
