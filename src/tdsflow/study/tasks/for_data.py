"""The tasks that simulate or download recordings."""

from tdsflow.study.cohorts import ICARE_PATIENT
from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.parts import STEPS


def simulate(plan: Plan, job: Job) -> Task:
    settings = {"name": job.id, "hours": plan.config.demo.hours, "seed": plan.config.seed}
    return Task(f"{STEPS}.data.simulate_demo", str(plan.results / "demo/simulated"), settings)


def downloads(plan: Plan, job: Job) -> Task:
    return _download(
        plan,
        "cohort",
        name=job.cohort,
        records=[key for key in plan.cohorts[job.cohort] if "ucddb" in key],
        patient=ICARE_PATIENT,
        hours=plan.config.paper.icare_hours if job.cohort == "paper" else 0,
    )


def ucddb_checksums(plan: Plan, job: Job) -> Task:
    return _download(plan, "checksums")


def ucddb_record(plan: Plan, job: Job) -> Task:
    return _download(plan, "record", name=job.name)


def ucddb_events(plan: Plan, job: Job) -> Task:
    return _download(plan, "events", name=job.name)


def ucddb_subjects(plan: Plan, job: Job) -> Task:
    return _download(plan, "subjects")


def icare_patient(plan: Plan, job: Job) -> Task:
    return _download(plan, "patient", name=job.name, hours=plan.config.paper.icare_hours)


def _download(plan: Plan, what: str, **arguments: object) -> Task:
    """Another mirror or store is no reason to fetch or redo anything."""
    return Task(
        f"{STEPS}.data.download",
        str(plan.results / "physionet"),
        settings={"what": what, "arguments": arguments},
        hints={
            "mirrors": plan.config.physionet,
            "store": plan.config.downloads.folder,
            "connections": plan.config.downloads.connections,
        },
    )
