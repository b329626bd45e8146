"""The target `study`, on small tables of features."""

import contextlib
import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    cells,
    configure,
    copy_of_project,
    facts,
    feature_study,
    jobs,
    snakemake,
    with_hook,
)

from tdsflow.core.files import read_csv, sha256
from tdsflow.core.manifest import differences
from tdsflow.study.currency import digests
from tdsflow.study.currency.ledger import Ledger
from tdsflow.study.plan import Plan

GROUP = "<script>$x & 'y'"
SETTINGS = {"significance": {"surrogates": 39}, "references": {"old": {"matrix": "old matrix.csv"}}}
STAGES = ["features", "delays", "stability", "strength", "significance", "figures"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my study; $(x) {y}"
    feature_study(folder, {"one": {"group": GROUP}, "007": {}}, np.random.default_rng(0))
    configure(folder, **SETTINGS)
    (folder / "old matrix.csv").write_text("stage,source,target,strength\nwake,a,b,90\n")
    (folder / "one.txt").write_text("W\n" * 50 + "N2\n" * 90)  # too long, which gives a warning
    (folder / "printed.txt").write_text(snakemake(folder, "study"))
    return folder


def test_a_run_prints_its_progress_each_warning_once_and_where_the_report_is(study):
    printed = (study / "printed.txt").read_text()
    assert len(printed.splitlines()) <= 60
    assert printed.count("Warning: one.txt: the hypnogram ends at 4200 s") == 1
    assert "(100%) done\n\nOpen results/study/report.html" in printed
    assert "rule delays" in next(study.glob(".snakemake/log/*.log")).read_text()
    cost = pd.read_csv(study / "results/benchmarks/study/one/delays.tsv", sep="\t").iloc[0]
    assert cost["max_rss"] > 50, "it must measure the work, which has NumPy and numba loaded"


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "copy")


def test_the_report_is_one_page_with_text_as_text_and_no_code(study):
    page = (study / "results/study/report.html").read_text()
    assert "&lt;script&gt;$x &amp; " in page
    assert "data:image/png" in page
    for unwanted in (GROUP, 'src="http', "import ", "Simulated data. <", str(study.parents[1])):
        assert unwanted not in page
    sections = re.findall(r'<a href="#[^"]*">([^<]*)', page[: page.index("</nav>")])
    assert sections[:3] == ["What was found", "Can the data be trusted?", "Networks by stage"]
    assert sections[-2:] == ["How far it depends on the method", "Methods"]


def test_the_cohorts_explorer_shows_what_the_tables_hold(study, browse):
    results = study / "results/study"
    page = browse(results / "report.html")
    page.select_option("[name=stage]", label="wake")
    for group, ids in (("everyone", ["one", "007"]), (GROUP, ["one"])):
        page.select_option("[name=group]", label=group)
        page.select_option("[name=source]", label="c")
        page.select_option("[name=target]", label="a")
        chosen = "stage == 'wake' and source == 'a' and target == 'c'"
        links = read_csv(results / "links.csv").query(chosen).set_index("id").loc[ids]
        shown = pd.DataFrame(cells(page, "explorer-nights"))
        assert shown[0].tolist() == ids
        assert shown[2].tolist() == [f"{value:.1f} %" for value in links["strength"]]
        np.testing.assert_allclose(shown[3].astype(float), links["p"], atol=0.0051)
        assert facts(page)["Strength"] == f"{links['strength'].mean():.1f} %"
        assert facts(page)["Subjects"] == str(len(ids))
        assert cells(page, "explorer-drawn") == [["a – b", "100.0 %"]]
    page.click(".glance a:text-is('007')")
    page.wait_for_selector("h1:text-is('007')")
    page.click("nav a:text-is('The cohort')")
    page.wait_for_selector("h1:text-is('Study')")


def test_the_tables_hold_the_planted_link(study):
    links = pd.read_csv(study / "results/study/links.csv", dtype={"id": str})
    planted = links["target"].eq("b") & links["stage"].isin(["wake", "light"])
    assert links[planted].groupby("id")["strength"].min().to_dict() == {"007": 100, "one": 100}
    assert links[links["target"] == "c"]["strength"].max() < 7
    errors = pd.read_csv(study / "results/study/references/old.csv")
    assert errors["mean_abs_error"].tolist() == [10, 10]
    listed = pd.read_csv(study / "results/manifest.tsv", sep="\t")["artefact"]
    made = (study / "results").rglob("*.nc")
    assert set(listed) == {path.relative_to(study / "results").as_posix() for path in made}


def outdated(folder):
    """The jobs that have a receipt and are not current, as `step` or `step id`."""
    with contextlib.chdir(folder):
        ledger = Ledger(Plan({}, ROOT))
        assert len(ledger.receipts) == 23
        jobs = [job for job in ledger.receipts if not ledger.is_current(job)]
        ledger.save()
    return {f"{job.step} {job.id}".strip() for job in jobs}


@pytest.mark.parametrize(
    ("change", "rerun"),
    [
        ({"exclude": {"nodes": "c"}}, []),
        ({"figures": {"threshold": 9}}, ["figures"]),
        ({"seed": 1}, STAGES[4:]),
        ({"seed": 39, "significance": {"surrogates": 0}}, STAGES[4:]),  # two values swapped
        ({"parameters": {"tolerance": 1}}, STAGES[2:]),
        ({"parameters": {"window": 40}}, STAGES[1:]),
        ({"parameters": {"duration": 2000}}, STAGES),
    ],
)
def test_a_changed_setting_outdates_only_the_stages_that_use_it(copy, change, rerun):
    configure(copy, **SETTINGS | change)
    found = outdated(copy)
    assert [stage for stage in STAGES if f"{stage} one" in found] == rerun
    assert {"group", "report", "manifest"} <= found


@pytest.mark.parametrize(
    ("file", "first"),
    [
        ("one.csv", "features one"),
        ("one.txt", "stability one"),
        ("old matrix.csv", "reference"),
        ("results/study/recordings/one/figures/matrix.png", "figures one"),
        ("results/study/links.csv", "summary"),
    ],
)
def test_one_changed_byte_is_noticed_under_the_old_size_and_time(copy, file, first):
    assert not outdated(copy)
    times, content = (copy / file).stat(), (copy / file).read_bytes()
    (copy / file).write_bytes(content[:-2] + b"#" + content[-1:])
    os.utime(copy / file, ns=(times.st_atime_ns, times.st_mtime_ns))
    found = outdated(copy)
    assert {first, "report"} <= found
    assert not any(job.endswith("007") for job in found)
    assert ("delays one" in found) == (file == "one.csv")
    (copy / file).write_bytes(content)
    assert not outdated(copy)


def test_a_file_is_read_once_after_a_copy_and_then_not_at_all(copy, monkeypatch):
    read = []
    monkeypatch.setattr(digests, "sha256", lambda path: read.append(path) or sha256(path))
    assert not outdated(copy) and read.count("one.csv") == 1
    read.clear()
    assert not outdated(copy) and not read


def test_nothing_is_redone_in_a_copy_that_has_lost_its_times_and_snakemakes_records(copy):
    shutil.rmtree(copy / ".snakemake")
    files = sorted(copy.rglob("*"), key=lambda path: path.stat().st_mtime, reverse=True)
    for number, path in enumerate(files):  # each result is now older than what it came from
        os.utime(path, (1e9 + number, 1e9 + number))
    assert "Nothing to be done" in snakemake(copy, "study")

    # Yet a change is noticed there, also if a wrong clock has dated the results ahead.
    for path in (copy / "results").rglob("*"):
        os.utime(path, (4e9, 4e9))
    configure(copy, **SETTINGS | {"seed": 1})
    planned = jobs(snakemake(copy, "study", "--dry-run"))
    assert [stage for stage in STAGES if stage in planned] == STAGES[4:]
    assert (copy / "results/study/report.html").exists(), "a dry run removes nothing"


EDIT_ONCE_IT_IS_READ = """
import os, pathlib
fsync = os.fsync
def edit(descriptor):
    if ".stability.nc." in os.readlink(f"/proc/self/fd/{descriptor}"):
        pathlib.Path("one.txt").write_text("W\\n" * 100)
    fsync(descriptor)
os.fsync = edit
"""


def test_a_run_fails_if_an_input_changes_meanwhile_but_not_if_it_stops_early(copy, write):
    (copy / "one.txt").write_text("N2\n" * 100)
    arguments, hook = ["study", "--until", "stability"], with_hook(write, EDIT_ONCE_IT_IS_READ)
    printed = snakemake(copy, *arguments, env=hook, fails=True)
    assert "one: one of its inputs has changed during the run" in printed
    assert "Open " not in snakemake(copy, *arguments)
    night = copy / "results/study/recordings/one"
    assert sorted(path.stem for path in night.iterdir()) == ["delays", "features", "stability"]


def test_results_stay_if_no_recording_is_there(study, copy):
    for name in ("one", "007"):
        (copy / f"{name}.csv").unlink()
    assert "none of its recordings is there" in snakemake(copy, "study", fails=True)
    assert differences(study / "results", copy / "results") == (14, [])
    assert (copy / "results/study/report.html").exists()


def test_a_checkout_runs_its_own_library_and_redoes_what_an_edit_bears_on(copy, tmp_path):
    root = copy_of_project(tmp_path / "project")
    with (root / "src/tdsflow/significance/surrogates.py").open("a") as module:
        module.write("EDITED = True\n")
    for name in ("src/tdsflow/timedelay/simd.py", "workflow/scripts/step.py"):
        with (root / name).open("a") as module:
            module.write("# a comment\n")
    planned = jobs(snakemake(copy, "study", "--dry-run", root=root))
    assert [stage for stage in STAGES if stage in planned] == STAGES[4:]


def test_one_core_gives_the_same_values_as_two(study, copy):
    snakemake(copy, "results/study/recordings/one/significance.nc", "--forceall", cores=1)
    count, found = differences(study / "results", copy / "results")
    assert (count, found) == (14, [])


def test_an_unreadable_recording_costs_nothing_else_and_fails_the_run(copy):
    with (copy / "config/recordings.tsv").open("a") as sheet:
        sheet.write("lost\tFalse\t{x}/<b>lost.edf\n")
    printed = snakemake(copy, "study", fails=True)
    assert "lost: {x}/<b>lost.edf: no such file" in printed
    assert "Traceback" not in printed
    assert "1 of 3 recordings are left out" in (copy / "results/study/report.html").read_text()
    assert pd.read_csv(copy / "results/study/excluded.csv")["id"].tolist() == ["lost"]
    assert pd.read_csv(copy / "results/study/links.csv")["id"].nunique() == 2


def test_snakemakes_own_report(copy):
    snakemake(copy, "study", "--report", "all.html")
    assert "claims.csv" in (copy / "all.html").read_text()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"figure": {}}, "Did you mean 'figures'"),
        ({"parameters": {"tolerence": 1}}, "Did you mean 'tolerance'"),
        ({}, "it lists no recordings"),
    ],
)
def test_a_bad_configuration_stops_with_its_cause(tmp_path, settings, message):
    configure(tmp_path, **settings)
    printed = snakemake(tmp_path, "study", fails=True)
    (error,) = [line for line in printed.splitlines() if "Error" in line]
    assert message in error
    assert "File " not in printed and len(printed.splitlines()) <= 4


def test_the_workflow_serves_as_a_module(tmp_path, rng):
    feature_study(tmp_path, {"one": {}}, rng)
    configure(tmp_path, key_of_the_outer_workflow=1)
    (tmp_path / "Snakefile").write_text(
        f"module tds:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        '    config: {"parameters": {"step": 60}}\n    prefix: "tds"\n'
        "use rule * from tds as tds_*\n"
    )
    snakemake(tmp_path, target := "tds/results/study/recordings/one/links.csv", root=None)
    assert pd.read_csv(tmp_path / target)["n_windows"][0] == 50
    planned = jobs(snakemake(tmp_path, "tds_study", "--dry-run", root=None))
    assert "tds_report" in planned and "tds_features" not in planned
