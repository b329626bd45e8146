"""The targets that download, against a loopback server with simulated signals."""

import shutil
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import xlwt
from helpers import RELEASES, configure, coupled, snakemake
from physionet_server import icare_tree, serving, ucddb_tree, write_checksums

import tdsflow
from tdsflow import read_artefact
from tdsflow.core.provenance import recall

LARGE = (".rec", ".mat")


def test_the_bare_workflow_runs_from_a_server_to_its_report(tmp_path, dead_mirror, rng, write):
    ucddb_tree(tmp_path / "server", hours=4.5)
    icare_tree(tmp_path / "server", listing=False)
    write(pd.DataFrame(coupled(rng)).to_csv(index=False), "siesta/n1.csv")
    write("N2\n" * 100, "siesta/n1_stages.txt")
    write("source,target,light\na,b,70\na,c,0\nb,c,0\n", "published.csv")
    siesta = {"bashan": {"folder": "siesta", "matrix": "published.csv"}}
    settings = {"siesta": siesta, "significance": {"surrogates": 19}, "paper": {"icare_hours": 2}}
    with serving(tmp_path / "server") as server:
        server.faults["ucddb002.rec"] = [429, None, "cut", ("outage", 2)]
        configure(tmp_path, physionet=[server.url, dead_mirror], **settings)
        shutil.copy(RELEASES["0.1.0"] / "study/Snakefile", tmp_path)  # which only includes ours
        (scratch := tmp_path / ("long" * 30)).mkdir()
        printed = snakemake(tmp_path, root=None, env={"TMPDIR": str(scratch)})
    size = sum(f.stat().st_size for f in tmp_path.glob("resources/**/*") if f.suffix in LARGE)
    assert printed.count("Downloading ") == 1 and f"Downloading {size / 1e6:.1f} MB" in printed
    results = tmp_path / "results/paper"

    claims = pd.read_csv(results / "claims.csv", index_col="claim")
    assert claims["verdict"].value_counts().to_dict() == {
        "not run": 8,
        "not reproduced": 1,
        "data not public": 1,
    }
    assert claims["note"][claims["verdict"] == "not run"].str.startswith("simulated").all()
    assert 10 <= float(claims["ours"]["table4_bashan"].split()[0]) < 14  # a-b is off by 30
    assert claims["criterion_met"][["coma_coupling", "agreement_with_tdspy"]].eq("yes").all()
    assert {p.name[:4] for p in (results / "figures").glob("*.png")} == {f"fig{n}" for n in "23458"}
    assert "These results rest on simulated data" in (results / "report.html").read_text()
    assert "from the hours 20 and 21 after the arrest" in (results / "report.html").read_text()

    night = read_artefact(results / "recordings/ucddb002/features.nc")
    assert night["value"].shape == (9, 16_000)
    assert recall(night, "parameters")["rate_method"] == "listing1"
    coma = read_artefact(results / "recordings/icare0306/features.nc")["value"]
    assert coma.shape == (30, 2100)
    assert np.isnan(coma[:, 1201:1499]).all()
    assert np.isfinite(coma[:, :1199]).all()

    # The server is gone, and yet all can be made again.
    snakemake(tmp_path, "results/paper/recordings/icare0306/features.nc", "--forceall", root=None)


def add_details_and_events(folder):
    """A workbook of both subjects, and an apnoea at 600 s for the first alone."""
    header = ["Study Number", "Gender", "PSG Start Time", "PSG AHI", "BMI", "Age"]
    rows = [
        [*header, "Epworth Sleepiness Score"],
        ["UCDDB014", "F", "23:01:02", 7, 22.5, 61, " 3 "],
        ["UCDDB011", "M", "", 40, 31, 45, 9],
    ]
    book = xlwt.Workbook()
    sheet = book.add_sheet("subjects")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save(folder / "SubjectDetails.xls")
    at = tdsflow.read_recording(folder / "ucddb011.rec").start + timedelta(seconds=600)
    heading = "Respiratory Event List\nRespiratory Event   Desaturation\nTime  Type  Duration\n"
    (folder / "ucddb011_respevt.txt").write_text(f"{heading}{at:%T}  APNEA-O    15\n")
    write_checksums(folder)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    folder, records = tmp_path_factory.mktemp("cohort"), ["ucddb011", "ucddb014"]
    ucddb_tree(folder / "copy", records)
    add_details_and_events(folder / "copy/ucddb/1.0.0")
    configure(folder, physionet="copy", cohort={"records": records}, significance={"surrogates": 0})
    return folder / "results/cohort", snakemake(folder, "cohort")


def test_the_cohort_copes_with_legs_and_with_no_deep_sleep(cohort):
    links = pd.read_csv(cohort[0] / "group_links.csv").set_index(["stage", "source", "target"])
    assert links["n_subjects"].groupby("stage").max()[["light", "deep"]].tolist() == [2, 1]
    assert links["strength"]["wake", "HR", "Chin"] > 50


def test_the_cohort_takes_subject_details_and_events_along(cohort):
    results, printed = cohort
    details = pd.read_csv(results / "links.csv").groupby("id").first()[["age", "sex", "bmi", "ahi"]]
    assert details.values.tolist() == [[45, "M", 31, 40], [61, "F", 22.5, 7]]
    stored = read_artefact(results / "recordings/ucddb011/stability.nc")
    assert stored["event_onset"].values.tolist() == [600]
    assert "ucddb014_respevt.txt: the run goes on without it" in printed
    assert "it was not tested" in (results / "report.html").read_text()


def test_with_no_network_one_message_names_the_ways_out(tmp_path, dead_mirror):
    configure(tmp_path, physionet=dead_mirror)
    printed = snakemake(tmp_path, fails=True)
    (message,) = {line for line in printed.splitlines() if line.startswith("Error: ")}
    assert "demo" in message
    assert "`physionet`" in message
    assert "Traceback" not in printed
