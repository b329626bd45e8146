"""One rule says which short stages count, so a mean is the same wherever a study gives it."""

import numpy as np
import pytest
from helpers import NIGHT_STEPS, QUIET, ROOT, configure, feature_study, run_steps

from tdsflow import Study, read_artefact
from tdsflow.core.files import read_csv
from tdsflow.figures.networks.profiles import stage_means_table
from tdsflow.report.results import Results
from tdsflow.report.sections import findings
from tdsflow.study.analysed import analysed
from tdsflow.study.plan import Plan
from tdsflow.study.steps.network.recipe import Recipe
from tdsflow.study.tasks.parts import recipe

pytestmark = pytest.mark.filterwarnings(QUIET)
AWAKE = (15, 18, 26, 40, 42, 44, 46, 48)  # epochs of each simulated night
SETTINGS = {
    "significance": {"surrogates": 0},
    "network": {"states": [2]},
    "contrasts": {"age": {"model": "age", "term": "age", "permutations": 100}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    rows = {f"n{epochs}": {"age": epochs % 7} for epochs in AWAKE}
    feature_study(folder, rows, np.random.default_rng(0))
    for epochs in AWAKE:
        (folder / f"n{epochs}.txt").write_text("W\n" * epochs + "N2\n" * (100 - epochs))
    configure(folder, **SETTINGS)
    run_steps(folder, *NIGHT_STEPS, "summary")
    return folder


@pytest.mark.parametrize(("cohort", "least", "count"), [({}, 20, 6), ({"min_windows": 30}, 30, 5)])
def test_the_mean_in_wake_is_the_same_everywhere(folder, monkeypatch, cohort, least, count):
    monkeypatch.setattr("tdsflow.study.steps.cohort.pool_groups.save_group_figures", lambda *_: 0)
    monkeypatch.setattr("tdsflow.study.steps.cohort.contrast_links.KINDS", ())
    configure(folder, cohort=cohort, **SETTINGS)
    run_steps(folder, "group", "subjects", "contrasts")
    results = folder / "results/study"

    def in_wake(name):
        return read_csv(results / name).query("stage == 'wake'")

    links = in_wake("links.csv")
    expected = links["strength"][links["n_windows"] >= least].mean()
    assert abs(links["strength"][links["n_windows"] >= 10].mean() - expected) > 0.01
    drawn = stage_means_table(read_artefact(results / "group.nc"))
    monkeypatch.chdir(folder)
    made = Recipe(**recipe(Plan({}, ROOT)))
    networks = [made.again(analysed(results), f"n{epochs}")[0] for epochs in AWAKE]
    means = {
        "group_links.csv": in_wake("group_links.csv")["strength"].mean(),
        "subjects.csv": read_csv(results / "subjects.csv")["tds_wake_network"].mean(),
        "figure": drawn.query("stage == 'wake' and of == 'mean'")["strength"].item(),
        "networks": np.nanmean([own["weight"].sel(stage="wake") for own in networks]),
    }
    assert means == pytest.approx(dict.fromkeys(means, expected))
    assert f"{expected:.1f} % in wake" in findings.of_cohort(Results(results, {"alpha": 0.05}))
    assert set(in_wake("contrasts.csv")["n_subjects"]) == {count}
    assert read_csv(results / "stage_tests.csv")["n_subjects"].max() == count


def test_the_released_limit_can_be_had_back(folder):
    configure(folder, cohort={"min_windows": 10}, **SETTINGS)
    assert Study(folder).group_means()["n_subjects"].sel(stage="wake").min() == len(AWAKE)


def test_the_default_follows_the_stability_window(folder):
    configure(folder, **SETTINGS)
    group = Study(folder).recompute(stability_window=7, min_fraction=0.7).group_means()
    assert group["n_subjects"].sel(stage="wake").min() == 5
