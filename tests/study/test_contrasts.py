"""`contrasts` in the config, from the sheet to the report."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import NIGHT_STEPS, configure, coupled, feature_study, run_steps, snakemake

import tdsflow
from tdsflow.errors import InputError, TdsflowWarning
from tdsflow.figures.contrast_plots import plot_differences
from tdsflow.report.results import Results
from tdsflow.report.sections.contrast_results import of_links
from tdsflow.study.answers import answers
from tdsflow.study.config.questions import Contrast

SICK = "<b>$sick"
QUESTION = {"model": "group + `Age (years)`", "term": "group", "permutations": 500}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Nine subjects, one with no age. The sick have lost the link between a and b."""
    folder, rng = tmp_path_factory.mktemp("contrasts"), np.random.default_rng(5)
    rows = {
        f"s{i}": {"group": SICK if i % 2 else "well", "Age (years)": 30 + 7 * i % 23 if i else ""}
        for i in range(9)
    }
    feature_study(folder, rows, rng)
    for i in range(1, 9, 2):
        pd.DataFrame(coupled(rng, noise=50)).to_csv(folder / f"s{i}.csv", index=False)
    configure(folder, contrasts={"lost": QUESTION}, significance={"surrogates": 0})
    return folder, run_steps(folder, *NIGHT_STEPS, "summary", "group", "contrasts")


def test_the_planted_loss_is_found_and_equals_least_squares(study):
    folder, printed = study
    table = pd.read_csv(folder / "results/study/contrasts.csv").query("stage == 'all'")
    best = table.query("level == 'link'").sort_values("p").iloc[0]
    assert (best["source"], best["target"], best["n_subjects"]) == ("a", "b", 8)
    assert best["p"] < 0.05
    assert "s0" in printed  # who is left out

    links = pd.read_csv(folder / "results/study/links.csv").rename(columns={"Age (years)": "age"})
    own = links.query("stage == 'all' and source == 'a' and target == 'b'")
    fit = smf.ols("strength ~ group + age", own).fit()
    assert best["effect"] == f"group: well - {SICK}"
    assert best["estimate"] == pytest.approx(fit.params["group[T.well]"])


def test_the_report_shows_the_contrast_with_labels_as_text(study):
    section = of_links(Results(str(study[0] / "results/study"), {"alpha": 0.05}))
    assert section.count("<img") == 3
    assert "&lt;b&gt;$sick" in section
    assert "<b>" not in section


def test_a_mistyped_column_stops_the_run_before_any_job(tmp_path, rng):
    feature_study(tmp_path, {"a": {"age": 3}}, rng)
    configure(tmp_path, contrasts={"old": {"model": "agee", "term": "agee"}})
    assert "contrast 'old'" in snakemake(tmp_path, "study", fails=True)
    assert not (tmp_path / "results/study").exists()


def test_an_untestable_contrast_stops_only_the_study_that_asked_for_it():
    def too_small(contrast):
        raise InputError("links", "it has two subjects", "Add some")

    asked = {"mine": Contrast(model="age", term="age")}
    with pytest.raises(InputError, match="contrast 'mine': it has two subjects"):
        answers(asked, "study", too_small)
    with pytest.warns(TdsflowWarning, match="'mine': it was not tested"):
        found = answers(asked, "demo", too_small)
    assert [(answer.name, answer.table) for answer in found] == [("planted", None), ("mine", None)]


def test_the_network_of_differences_has_the_links_of_a_significant_component():
    rows = [
        ("link", "a", "b", 0.5, 1),
        ("link", "b", "c", 0.5, 2),
        ("link", "a", "c", 0.01, None),
        ("component", "", "", 0.01, 1),
        ("component", "", "", 0.5, 2),
    ]
    table = pd.DataFrame(rows, columns=["level", "source", "target", "p_family", "component"])
    nodes = tdsflow.tds(tdsflow.load_features(coupled(np.random.default_rng(0))))
    figure = plot_differences(table.assign(stage="deep", q=0.5, estimate=1.0), nodes, "x", 0.05)
    assert len(figure.axes[0].collections[1].get_segments()) == 2
