"""What the logger plugin lets a run print."""

from logging import makeLogRecord
from types import SimpleNamespace

import pytest

from snakemake_logger_plugin_tdsflow import RELAYED, LogHandler
from tdsflow.core import terminal


@pytest.fixture
def console(monkeypatch):
    monkeypatch.setenv(RELAYED, "")  # so that the handler's own change is undone
    handler = LogHandler(SimpleNamespace(dryrun=False, verbose=False, stdout=False), None)
    return lambda **facts: handler.handle(makeLogRecord({"levelno": 20} | facts))


def test_no_warning_is_repeated_and_after_many_they_stop(console, tmp_path, capsys):
    for number in range(60):
        log = tmp_path / f"{number}.log"
        log.write_text(f"A note\nWarning: the same,\n  on two lines.\nWarning: number {number}.\n")
        console(event="run_info")
        console(event="job_info", jobid=number, log=[str(log)])
        console(event="job_finished", job_id=number)
    lines = capsys.readouterr().err.splitlines()
    assert lines[:3] == ["Warning: the same,", "  on two lines.", "Warning: number 0."]
    assert len(lines) == 41 and lines[-1].startswith("Further warnings")
    shown = console(event="job_error", log=[str(log)], levelno=40)
    assert shown, "a failure with no cause in its log must show Snakemake's account"


def test_the_jobs_know_the_variable_that_the_plugin_sets():
    assert terminal.RELAYED == RELAYED


def test_after_ctrl_c_one_line_stands_for_the_failures_of_all_jobs(console, capsys):
    console(msg="Terminating processes on user request, this might take some time.")
    console(event="job_error", log=[], levelno=40, msg="Error in rule delays")
    assert capsys.readouterr().err == "Stopped. The same command goes on from here.\n"
