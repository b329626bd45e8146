"""`Study.run`, with Snakemake itself once, and otherwise with a program in its place."""

import os
import shutil
import signal
import sys
import warnings

import pytest
from helpers import configure, feature_study

from tdsflow import InputError, Study, TdsflowWarning
from tdsflow.study.currency import digests, staleness
from tdsflow.study.interactive import launch


def test_a_new_folder_is_run_and_then_judged_by_its_receipts(tmp_path, rng, capsys, monkeypatch):
    folder = tmp_path / "first"
    with pytest.raises(InputError, match="no such folder"):
        Study(folder)
    feature_study(folder, {"one": {"epoch": 30}}, rng)
    configure(folder, significance={"surrogates": 0})
    study = Study(folder)
    assert repr(study) == "<Study first: not run yet>"
    with pytest.raises(InputError, match=r"no results yet\. Call its method run"):
        study.links()

    assert list(study.run(cores=2, target="results/study/recordings.json")) == ["one"]
    printed = capsys.readouterr().out
    assert "100%" in printed
    assert "jobid" not in printed  # our profile is used, though the folder has none

    # A copy is current, and is found to be so without reading its recording.
    moved = shutil.copytree(folder, tmp_path / "second")
    read, look_at = [], digests.look_at
    monkeypatch.setattr(staleness, "_SMALL_BYTES", 10_000)
    monkeypatch.setattr(digests, "look_at", lambda path: read.append(path) or look_at(path))
    with warnings.catch_warnings(action="error", category=TdsflowWarning):
        assert Study(moved).links()["strength"].max() == 100
        assert sorted(set(read)) == ["config/recordings.tsv", "one.txt"]
        (moved / "one.csv").touch()
        Study(moved).links()
        (moved / "one.csv").unlink()
        Study(moved).links()

    (moved / "one.csv").write_text((folder / "one.csv").read_text().replace("1", "2"))
    with pytest.warns(TdsflowWarning, match=r"one\.csv has changed"):
        Study(moved).links()
    configure(folder, significance={"surrogates": 0})
    sheet = folder / "config/recordings.tsv"
    sheet.write_text(sheet.read_text().replace("\t30", "\t20"))
    with pytest.warns(TdsflowWarning, match=r"recordings\.tsv has changed"):
        study.links()


@pytest.fixture
def run_program(tmp_path, monkeypatch):
    def run(code):
        configure(tmp_path)
        monkeypatch.setattr(launch, "snakemake_command", lambda *_: [sys.executable, "-c", code])
        Study(tmp_path).run()

    return run


def test_a_failed_run_raises_its_cause(run_program):
    code = "print('Building\\nError: a.edf: no such file.\\n  Check it.\\nExiting'); exit(1)"
    with pytest.raises(
        InputError, match=r"failed:\na\.edf: no such file\.\n  Check it\. \nCorrect"
    ):
        run_program(code)


def test_ctrl_c_reaches_the_run_and_waits_for_its_end(run_program, capsys):
    code = f"""
import os, time
try:
    time.sleep(0.2)
    os.kill({os.getpid()}, {signal.SIGINT})
    time.sleep(30)
except KeyboardInterrupt:
    time.sleep(0.1)
    print("unlocked")
"""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_program(code)
    finally:
        signal.signal(signal.SIGINT, before)
    assert capsys.readouterr().out == "unlocked\n"
