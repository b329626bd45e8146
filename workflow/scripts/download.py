"""Files from PhysioNet. The outputs are links into a store, so a rerun deletes no download."""

import library

import json
import os
from collections.abc import Callable
from pathlib import Path

from tdsflow.errors import InputError, warn
from tdsflow.files import write_text
from tdsflow.physionet import icare, ucddb
from tdsflow.physionet.database import Store, Wanted, matches
from tdsflow.physionet.icare_files import patient_files
from tdsflow.physionet.mirrors import Mirrors
from tdsflow.physionet.ucddb_subjects import subject_details
from tdsflow.workflow.job import Job

_SUBJECTS = "SubjectDetails.xls"


def main(job: Job) -> None:
    """Fetch all that a cohort needs, or link one patient's or one night's files."""
    # From the config and not from params: another mirror is no reason to fetch or rerun anything.
    folder = Path(job.config["downloads"]["folder"])
    store = Store(Mirrors(job.config["physionet"]), folder, job.resources.connections)
    if job.output.get("folder"):
        link_patient(job, store)
        return
    digests = store.checksums(ucddb.SLUG, "ucddb")

    def of_ucddb(name: str, optional: bool = False) -> Wanted:
        if name not in digests:
            remedy = f"Check the mirror, and delete that list in {folder}"
            raise InputError(ucddb.SLUG, f"its SHA256SUMS.txt does not list {name}", remedy)
        return Wanted(ucddb.SLUG, name, matches(digests[name]), name.endswith(".rec"), optional)

    def fetch(name: str) -> Path:
        return store.fetch(of_ucddb(name))

    if job.output.get("listing"):
        records = job.params.records
        files = [of_ucddb(record + end) for record in records for end in (".rec", "_stage.txt")]
        if job.wildcards.cohort == "cohort":
            extras = [_SUBJECTS, *(f"{record}_respevt.txt" for record in records)]
            files += [of_ucddb(name, optional=True) for name in extras if name in digests]
        elif job.params.hours:
            files += patient_files(store, job.params.patient, job.params.hours).files
        lines = sorted(f"{file.slug}/{file.name}\n" for file in store.fetch_all(files))
        write_text("".join(lines), job.output.listing)
        return
    for output in map(Path, job.output):
        if output.name == "SHA256SUMS.txt":
            output.write_text("".join(f"{digest} {name}\n" for name, digest in digests.items()))
        elif job.output.get("subjects"):
            file = _if_there(fetch, _SUBJECTS, output)
            write_text(json.dumps(subject_details(file) if file else {}, indent=1), output)
        elif not job.output.get("events"):
            _link(output, fetch(output.name))
        elif file := _if_there(fetch, output.name, output):
            _link(output, file)
        else:
            write_text("onset,duration,event\n", output)


def link_patient(job: Job, store: Store) -> None:
    folder = Path(job.output.folder)
    patient = patient_files(store, job.wildcards.patient, job.params.hours)
    for file in store.fetch_all(patient.files).values():
        _link(folder / file.name, file)
    if patient.doubt:  # it becomes a warning of the recording, and so reaches the report
        write_text(patient.doubt, folder / icare.DOUBT)


def _if_there(fetch: Callable[[str], Path], name: str, output: Path) -> Path | None:
    """A mirror that has only the nights and their stages will do."""
    try:
        return fetch(name)
    except InputError as error:
        warn(name, f"the run goes on without it, since {error.cause}. To retry, delete {output}")
        return None


def _link(link: Path, target: Path) -> None:
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(os.path.relpath(target.resolve(), link.parent.resolve()))


library.run(main)
