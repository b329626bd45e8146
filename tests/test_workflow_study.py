"""The target `study`, on small tables of features."""

import re
import shutil
from logging import makeLogRecord

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, cells, configure, copy_of_project, facts, feature_study, jobs, snakemake

from tdsflow.files import read_csv
from tdsflow.manifest import differences
from tdsflow.workflow.code import PACKAGE, modules_behind
from tdsflow.workflow.console import _Relay

GROUP = "<script>$x & 'y'"
SETTINGS = {"significance": {"surrogates": 39}, "references": {"old": {"matrix": "old matrix.csv"}}}
STAGES = ["features", "delays", "stability", "strength", "significance", "figures"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my study; $(x)"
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
    assert (study / "results/benchmarks/study/one/delays.tsv").is_file()


def test_the_console_repeats_no_warning_and_stops_after_many(tmp_path, capsys):
    relay = _Relay()
    for number in range(60):
        log = tmp_path / f"{number}.log"
        log.write_text(f"A note\nWarning: the same,\n  on two lines.\nWarning: number {number}.\n")
        relay.filter(
            makeLogRecord({"event": "job_info", "jobid": number, "log": [str(log)], "levelno": 20})
        )
        relay.filter(makeLogRecord({"event": "job_finished", "job_id": number, "levelno": 20}))
    lines = capsys.readouterr().err.splitlines()
    assert lines[:3] == ["Warning: the same,", "  on two lines.", "Warning: number 0."]
    assert len(lines) == 41 and lines[-1].startswith("Further warnings")
    silent = makeLogRecord({"event": "job_error", "log": [str(log)], "levelno": 40})
    assert relay.filter(silent), "a failure with no cause in its log must show Snakemake's account"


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


@pytest.mark.parametrize(
    ("change", "rerun"),
    [
        ({}, []),
        ({"figures": {"threshold": 9}}, ["figures"]),
        ({"seed": 1}, STAGES[4:]),
        ({"parameters": {"tolerance": 1}}, STAGES[2:]),
        ({"parameters": {"window": 40}}, STAGES[1:]),
        ({"parameters": {"duration": 2000}}, STAGES),
    ],
)
def test_a_changed_setting_reruns_only_the_stages_that_use_it(copy, change, rerun):
    configure(copy, **SETTINGS | change)
    planned = jobs(snakemake(copy, "study", "--dry-run"))
    assert [stage for stage in STAGES if stage in planned] == rerun


def test_a_changed_module_reruns_what_imports_it(copy, tmp_path):
    root = copy_of_project(tmp_path / "project")
    with (root / "src/tdsflow/significance/surrogates.py").open("a") as module:
        module.write("# edited\n")
    planned = jobs(snakemake(copy, "study", "--dry-run", root=root))
    assert [stage for stage in STAGES if stage in planned] == STAGES[4:]
    assert PACKAGE / "timedelay/simd.py" in modules_behind(ROOT / "workflow/scripts/delays.py")


def test_one_core_gives_the_same_values_as_two(study, copy):
    snakemake(copy, "results/study/recordings/one/significance.nc", "--forceall", cores=1)
    count, found = differences(study / "results", copy / "results")
    assert (count, found) == (14, [])


def test_an_unreadable_recording_costs_nothing_else_and_fails_the_run(copy):
    with (copy / "config/recordings.tsv").open("a") as sheet:
        sheet.write("lost\tFalse\tlost.edf\n")
    printed = snakemake(copy, "study", fails=True)
    assert "lost: lost.edf: no such file" in printed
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
        '    config: {"parameters": {"step": 60}}\n\nuse rule * from tds as tds_*\n'
    )
    snakemake(tmp_path, "results/study/recordings/one/links.csv", root=None)
    assert pd.read_csv(tmp_path / "results/study/recordings/one/links.csv")["n_windows"][0] == 50
    assert "tds_report" in jobs(snakemake(tmp_path, "tds_study", "--dry-run", root=None))
