"""What a run of tdsflow prints: its progress, each warning once, and the cause of each failure.

Snakemake's own account of every job stays in its log file, and `--verbose` prints it. Snakemake
imports this package at every start, whatever the workflow, so it does not import tdsflow.
"""

import logging
import os
import re
import sys
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase

RELAYED = "TDSFLOW_RELAYED"  # tells the jobs that their logs are shown here
_MOST_WARNINGS = 40  # lines
_MOST_SCORINGS = 3
_PROGRESS_LINES = 10
_OF_A_FAILURE = ("job_error", "group_error")
_INTERRUPTED = "Terminating processes on user request"
_LOCKED = (
    "Error: the folder is locked by another run, or by one that was killed. If none is going on,"
    " run `snakemake --unlock`, and then this command again."
)


class LogHandler(LogHandlerBase):
    """Prints from the jobs' logs in place of Snakemake's messages about them.

    A job on a cluster has no terminal, and two jobs cannot know what the other has said.
    """

    writes_to_stream = True
    writes_to_file = False
    has_filter = False  # so that Snakemake adds its own, for --quiet
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._logs: dict[int, list[str]] = {}
        self._said: set[str] = set()
        self._warning_lines = 0
        self._scorings = 0
        self._progress = 0
        self._running = False
        self._interrupted = False
        if not (self.common_settings.dryrun or self.common_settings.verbose):
            self.addFilter(self._is_shown)  # before that of --quiet
            os.environ[RELAYED] = "1"

    def emit(self, record: logging.LogRecord) -> None:
        """Print a message of Snakemake's."""
        if (text := self.format(record)) and text != "None":
            stream = sys.stdout if self.common_settings.stdout else sys.stderr
            print(text, file=stream, flush=True)

    def _is_shown(self, record: logging.LogRecord) -> bool:
        event, facts, text = str(getattr(record, "event", "")), vars(record), record.getMessage()
        if self._interrupted:
            return False  # each job that the signal has ended would be reported as a failure
        if event == "job_info":
            self._logs[facts["jobid"]] = facts["log"]
        elif event == "job_finished":
            self._relay(self._logs.pop(facts["job_id"], []))
        elif event == "progress":
            before = self._progress
            self._progress = _PROGRESS_LINES * facts["done"] // facts["total"]
            return self._progress > before
        elif event in _OF_A_FAILURE:
            # If no log has a cause, as when a job was killed, Snakemake's account is all there is.
            failed = facts.get("job_error_info", [facts])
            return not self._relay([log for job in failed for log in job["log"]])
        elif event == "run_info":
            self._running = True
            return True
        elif event == "workflow_started":
            return False
        elif text.startswith(_INTERRUPTED):
            self._interrupted = True
            self._say("Stopped. The same command goes on from here.")
            return False
        elif text.startswith("LockException"):
            self._say(_LOCKED)
            return False
        if record.levelno >= logging.WARNING:
            return "CalledProcessError" not in text
        return not self._running or "from_tdsflow" in facts

    def _relay(self, logs: list[str]) -> bool:
        """Print what is new in some logs, and say whether they hold an error."""
        failed = False
        for log in filter(Path.is_file, map(Path, logs)):
            for entry in re.split(r"\n(?! )", log.read_text("utf-8", "replace")):
                if entry.startswith("Error: "):
                    failed = True
                    self._say(entry)
                elif entry.startswith("Warning: ") and entry not in self._said:
                    self._warning_lines += 1 + entry.count("\n")
                    if self._warning_lines > _MOST_WARNINGS:
                        entry = "Further warnings are in results/logs/, and in the report."
                    self._say(entry)
                elif entry.startswith("Scoring: "):
                    self._scorings += 1
                    if self._scorings > _MOST_SCORINGS:
                        entry = "How each further scoring was read is in the report."
                    self._say(entry.rstrip())
        return failed

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            print(text, file=sys.stderr, flush=True)
