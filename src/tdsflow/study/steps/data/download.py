"""Files from PhysioNet. The results are links into a store, so a rerun deletes no download."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tdsflow.core.files import write_text
from tdsflow.errors import InputError, warn
from tdsflow.physionet import ucddb
from tdsflow.physionet.database import Store, Wanted, matches
from tdsflow.physionet.icare_files import patient_files
from tdsflow.physionet.mirrors import Mirrors
from tdsflow.physionet.ucddb_subjects import subject_details
from tdsflow.recordings.companions import DOUBT

_SUBJECTS = "SubjectDetails.xls"


@dataclass
class Downloads:
    """Fetches into the store, and writes into `folder`. Each public method is one rule's work."""

    folder: Path
    store: Store
    store_folder: Path

    def cohort(self, name: str, records: list[str], patient: str, hours: int) -> None:
        """All that a cohort needs, under one progress bar."""
        files = [self._wanted(record + end) for record in records for end in (".rec", "_stage.txt")]
        if name == "cohort":
            extras = [_SUBJECTS, *(f"{record}_respevt.txt" for record in records)]
            files += [self._wanted(own, optional=True) for own in extras if own in self._digests]
        elif hours:
            files += patient_files(self.store, patient, hours).files
        lines = sorted(f"{file.slug}/{file.name}\n" for file in self.store.fetch_all(files))
        write_text("".join(lines), self.folder / f"{name}_files.txt")

    def checksums(self) -> None:
        """The list that ucddb's files are verified against."""
        lines = [f"{digest} {name}\n" for name, digest in self._digests.items()]
        write_text("".join(lines), self.folder / "ucddb/SHA256SUMS.txt")

    def record(self, name: str) -> None:
        """One night of ucddb, and its stages."""
        for file in (f"{name}.rec", f"{name}_stage.txt"):
            _link(self.folder / "ucddb" / file, self.store.fetch(self._wanted(file)))

    def events(self, name: str) -> None:
        """A night's respiratory events, or an empty table if the mirror lacks them."""
        result = self.folder / f"ucddb/{name}_respevt.txt"
        if file := self._if_there(result.name, result):
            _link(result, file)
        else:
            write_text("onset,duration,event\n", result)

    def subjects(self) -> None:
        """The covariates of ucddb's subjects, or none if the mirror lacks them."""
        result = self.folder / "ucddb/subjects.json"
        file = self._if_there(_SUBJECTS, result)
        write_text(json.dumps(subject_details(file) if file else {}, indent=1), result)

    def patient(self, name: str, hours: int) -> None:
        """The EEG of an I-CARE patient's first recorded hours."""
        patient = patient_files(self.store, name, hours)
        for file in self.store.fetch_all(patient.files).values():
            _link(self.folder / "icare" / name / file.name, file)
        if patient.doubt:  # it becomes a warning of the recording, and so reaches the report
            write_text(patient.doubt, self.folder / "icare" / name / DOUBT)

    @cached_property
    def _digests(self) -> dict[str, str]:
        return self.store.checksums(ucddb.SLUG, "ucddb")

    def _wanted(self, name: str, optional: bool = False) -> Wanted:
        if name not in self._digests:
            remedy = f"Check the mirror, and delete that list in {self.store_folder}"
            raise InputError(ucddb.SLUG, f"its SHA256SUMS.txt does not list {name}", remedy)
        check = matches(self._digests[name])
        return Wanted(ucddb.SLUG, name, check, name.endswith(".rec"), optional)

    def _if_there(self, name: str, result: Path) -> Path | None:
        """A mirror that has only the nights and their stages will do."""
        try:
            return self.store.fetch(self._wanted(name))
        except InputError as error:
            text = f"the run goes on without it, since {error.cause}. To retry, delete {result}"
            warn(name, text)
            return None


def run(
    folder: Path,
    what: str,
    arguments: dict[str, object],
    mirrors: list[str],
    store: Path,
    connections: int,
) -> None:
    """Call the method `what` of `Downloads`."""
    downloads = Downloads(folder, Store(Mirrors(mirrors), store, connections), store)
    fetch: Callable[..., None] = getattr(downloads, what)
    fetch(**arguments)


def _link(link: Path, target: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(os.path.relpath(target.resolve(), link.parent.resolve()))
