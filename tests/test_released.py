"""What a release offered keeps working. Its files and notebooks are in test_workflow_methods.py."""

import shutil

import pytest
import surface
from helpers import RELEASES, ROOT, jobs, released, snakemake

import tdsflow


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
    assert set(targets) <= set(jobs(snakemake(folder, *targets, "--dry-run", root=None)))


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
