"""What a release offered keeps working. Its files and notebooks are in test_workflow_methods.py."""

import inspect
import shutil

import pandas as pd
import pytest
import surface
import xarray as xr
from helpers import RELEASES, ROOT, jobs, released, snakemake, with_hook

import tdsflow
from tdsflow.inference.measure_model import measure_model
from tdsflow.workflow.scaffold import make_study

TELL_OF_THE_PATCH = """
from tdsflow.workflow import released
patch = released.keep_default_target
released.keep_default_target = lambda workflow: (print("PATCHED"), patch(workflow))
"""


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_released_is_gone(release, part):
    now = surface.PARTS[part]()
    for name, entries in released(release)[part].items():
        assert set(entries) <= set(now[name]), name


@pytest.mark.parametrize("release", RELEASES)
def test_positional_arguments_keep_their_places_and_new_ones_have_defaults(release):
    now = surface.functions()
    for name, arguments in released(release)["functions"].items():
        positional = [text for text in arguments if text.startswith("POSITIONAL")]
        assert now[name][: len(positional)] == positional
        assert all("=" in text for text in set(now[name]) - set(arguments))
    assert issubclass(tdsflow.InputError, ValueError)
    assert issubclass(tdsflow.TdsflowWarning, UserWarning)


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_study_folder_plans_every_target(release, tmp_path):
    folder = shutil.copytree(RELEASES[release] / "study", tmp_path / "study")
    (folder / "config/recordings.tsv").write_text("id\trecording\na\ta.edf\n")
    targets = ["paper", "demo", "study", "cohort", "compare", "network"]
    planned = jobs(snakemake(folder, *targets, "--dry-run", root=None))
    assert set(targets) <= set(planned)
    assert planned["ucddb_record"] == 25


@pytest.mark.parametrize("kind", ["released", "new", "checkout"])
def test_the_default_target_is_the_paper_and_only_a_released_folder_is_patched(
    kind, tmp_path, write
):
    folder = tmp_path / "study"
    if kind == "released":
        assert len({(own / "study/Snakefile").read_text() for own in RELEASES.values()}) == 1
        shutil.copytree(RELEASES["0.2.0"] / "study", folder)
    elif kind == "new":
        make_study(folder)
    else:
        folder.mkdir()
    root, hook = ROOT if kind == "checkout" else None, with_hook(write, TELL_OF_THE_PATCH)
    printed = snakemake(folder, "--dry-run", root=root, env=hook)
    assert jobs(printed)["paper"] == 1
    assert ("PATCHED" in printed) == (kind == "released")


@pytest.mark.parametrize("release", RELEASES)
def test_a_finished_studys_features_still_give_its_strengths(release):
    folder = RELEASES[release] / "finished"
    for key in ("one", "two"):
        night = folder / "results/study/recordings" / key
        hypnogram = tdsflow.read_hypnogram(folder / f"data/{key}.txt")
        again = tdsflow.tds(night / "features.nc", hypnogram)
        stored = tdsflow.read_artefact(night / "strength.nc")
        for name in ("strength", "n_windows"):
            xr.testing.assert_equal(again[name].variable, stored[name].variable)


@pytest.mark.parametrize("release", RELEASES)
def test_a_finished_study_opens_as_a_study_and_can_be_recomputed(release, tmp_path):
    folder = shutil.copytree(RELEASES[release] / "finished", tmp_path / "study")
    study, stored = tdsflow.Study(folder), pd.read_csv(folder / "results/study/links.csv")
    assert list(study) == ["one", "two"]
    pd.testing.assert_series_equal(study.links()["strength"], stored["strength"])
    hypnogram = tdsflow.read_hypnogram(folder / "data/one.txt")
    right = tdsflow.tds(folder / "results/study/recordings/one/features.nc", hypnogram, window=40)
    found = study.recompute(window=40)["one"]
    xr.testing.assert_equal(found["strength"].variable, right["strength"].variable)


def test_measure_model_is_where_the_docs_of_0_2_0_name_it():
    arguments = "table subjects formula term keys value n_permutations seed reference compare"
    assert list(inspect.signature(measure_model).parameters)[:10] == arguments.split()
    rows = {"subject": list("abcdef"), "group": list("xxxyyy"), "value": [1, 2, 3, 5, 6, 7]}
    table = pd.DataFrame(rows).assign(stage="all", measure="degree")
    found = measure_model(table, None, "group", "group", keys=["measure"], n_permutations=99)
    assert found["estimate"].item() == pytest.approx(4)


def test_a_study_deployed_from_the_catalog_plans_the_paper(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"module tds:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: config\n"
        "use rule * from tds\n"
    )
    assert jobs(snakemake(tmp_path, "--dry-run", root=None))["paper"] == 1


def test_a_studys_own_rule_stays_its_default_target(tmp_path):
    released_one = (RELEASES["0.1.0"] / "study/Snakefile").read_text()
    (tmp_path / "Snakefile").write_text(f'{released_one}\nrule mine:\n    shell: "true"\n')
    assert jobs(snakemake(tmp_path, "--dry-run", root=None)) == {"mine": 1}
