"""A cohort's results as they were at one time, and the folder that replaces them as they change."""

import contextlib
import threading
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tdsflow.errors import InputError, already_warned, suggest, warn
from tdsflow.records.record import SUMMARY, Record, read_records
from tdsflow.study.currency.code import workflow_root
from tdsflow.study.currency.digests import Stamp, stamp_of

if TYPE_CHECKING:
    from tdsflow.scoring.hypnogram import Hypnogram
    from tdsflow.study.config.settings import Config
    from tdsflow.study.plan import Plan

_COHORTS = ("study", "demo", "cohort", "paper", "siesta_bashan", "siesta_krefting")
_ARTEFACTS = ("features", "delays", "stability", "strength", "significance")
_WHOLE_COHORT = ""  # in place of an id
_WORKING_FOLDER = threading.RLock()

Stamps = dict[str, Stamp | None]  # by absolute path


class UnknownRecordingError(InputError, KeyError):
    """An id that a study lacks."""


class Folder:
    """One cohort of a study folder. A Study shares it with all that are derived from it."""

    def __init__(self, path: Path, cohort: str) -> None:
        if cohort not in _COHORTS:
            raise InputError("cohort", f"unknown cohort '{cohort}'", suggest(cohort, _COHORTS))
        self.path, self.cohort = path, cohort
        self.results = path / "results" / cohort
        if not any(own.exists() for own in (path / "Snakefile", path / "config", self.results)):
            cause = "it is not a study folder" if path.exists() else "no such folder"
            remedy = "Give the folder that holds config/ and results/, or make one: `tdsflow init`"
            raise InputError(path, cause, remedy)
        self._snapshot: Snapshot | None = None
        self._last_staleness: str | None = None  # so that one cause gives one warning

    @property
    def has_results(self) -> bool:
        """Whether a run has come as far as the cohort's summary."""
        return (self.results / SUMMARY).is_file()

    def snapshot(self, ids: Iterable[str] | None = ()) -> "Snapshot":
        """A new one if a file of the cohort or of these recordings (None: all) has changed."""
        if not self.has_results:
            raise self._not_run()
        if self._snapshot is None or self._snapshot.has_changed(ids):
            self._snapshot = Snapshot(self)
        return self._snapshot

    @contextlib.contextmanager
    def answering(self, ids: Iterable[str] | None) -> Iterator["Snapshot"]:
        """For work on these recordings. Warn of stale results, and refuse a mix of two runs."""
        snapshot = self.snapshot(ids)
        snapshot.watch()
        said, self._last_staleness = self._last_staleness, snapshot.staleness
        if snapshot.staleness not in (None, said):
            warn(self.path, str(snapshot.staleness))
        yield snapshot
        if snapshot.has_changed(ids, only_results=True):
            cause = "its results have changed while they were being read"
            raise InputError(self.path, cause, "Wait until the run has ended, and ask again")

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        """The paths of a config, a sheet and the receipts count from the study's folder."""
        with _WORKING_FOLDER, contextlib.chdir(self.path), already_warned():
            yield

    def _not_run(self) -> InputError:
        remedy = "Call its method run(), or wait for a run that is going on"
        if others := [own.parent.name for own in self.path.glob(f"results/*/{SUMMARY}")]:
            remedy += f". Or open results that it has, with cohort='{min(others)}'"
        return InputError(self.path, f"the cohort '{self.cohort}' has no results yet", remedy)


class Snapshot:
    """All that is remembered of a folder belongs to a snapshot, and is dropped with it."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._results = {_WHOLE_COHORT: self._stamps([folder.results / SUMMARY])}
        self._inputs: dict[str, Stamps] = {}
        try:
            self.records = {record.id: record for record in read_records(folder.results)}
        except (OSError, ValueError, TypeError, AttributeError) as error:
            remedy = "Make it readable, or delete it and run the study again"
            raise InputError(folder.results / SUMMARY, "it cannot be read", remedy) from error

    @cached_property
    def config(self) -> "Config":
        """The study's settings."""
        from tdsflow.study.config.settings import load_config

        with self._folder.entered():
            return load_config({}, use_file=True)

    @cached_property
    def staleness(self) -> str | None:
        """Why the results may not be those that a run would give now."""
        from tdsflow.study.currency.staleness import first_change

        if isinstance(self._plan, InputError):
            return f"whether its results are current cannot be told. {self._plan}".rstrip(".")
        with self._folder.entered():
            change = first_change(self._plan, self._folder.cohort, list(self.records.values()))
        return change and f"its results are out of date, since {change}. Run it again"

    def watch(self) -> None:
        """Note the state of every file that an answer rests on, before the first one is read."""
        from tdsflow.study.config.settings import CONFIG_FILE, Config
        from tdsflow.study.currency.staleness import files_of

        if self._inputs:
            return
        self._inputs[_WHOLE_COHORT] = self._stamps([CONFIG_FILE])
        for key in self.records:
            night = self._folder.results / "recordings" / key
            self._results[key] = self._stamps(f"{night}/{stage}.nc" for stage in _ARTEFACTS)
        try:
            sheet = self.config.recordings
        except InputError:
            sheet = Config().recordings
        self._inputs[_WHOLE_COHORT] |= self._stamps([sheet])
        if not isinstance(self._plan, InputError):
            for key, member in self._plan.cohorts.get(self._folder.cohort, {}).items():
                self._inputs[key] = self._stamps(files_of(member.sample))

    def has_changed(self, ids: Iterable[str] | None, only_results: bool = False) -> bool:
        """Whether a watched file of the cohort, or of these recordings, is no longer as it was."""
        kinds = [self._results] if only_results else [self._results, self._inputs]
        keys = [_WHOLE_COHORT, *(self.records if ids is None else ids)]
        watched = (kind.get(key, {}) for kind in kinds for key in keys)
        return any(stamp_of(path) != then for own in watched for path, then in own.items())

    def hypnogram_in_sheet(self, key: str) -> "Hypnogram | None":
        """From the recording's own file, if that can still be read."""
        from tdsflow.study.steps.night.scoring_of_source import hypnogram_of

        if isinstance(self._plan, InputError):
            return None
        member = self._plan.cohorts.get(self._folder.cohort, {}).get(key)
        with self._folder.entered(), contextlib.suppress(InputError):
            return hypnogram_of(member.sample) if member else None
        return None

    @cached_property
    def _plan(self) -> "Plan | InputError":
        """Results can be read although the sheet or the config cannot."""
        from tdsflow.study.plan import Plan

        try:
            with self._folder.entered():
                return Plan({}, workflow_root())
        except InputError as error:
            return error

    def _stamps(self, paths: Iterable[str | Path]) -> Stamps:
        absolute = (str(self._folder.path / path) for path in paths)
        return {path: stamp_of(path) for path in absolute}


def record_of(key: object, records: dict[str, Record], source: object) -> Record:
    """The recording with an id, which may be given as a number."""
    if str(key) not in records:
        raise UnknownRecordingError(source, f"it has no recording '{key}'", suggest(key, records))
    return records[str(key)]
