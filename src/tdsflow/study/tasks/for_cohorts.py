"""The tasks over all recordings of a cohort that lead to its report."""

from tdsflow.study.exclusions import COHORTS
from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.parts import formats, of_cohort, page, questions, report_settings


def summary(plan: Plan, job: Job) -> Task:
    """It reads the scoring of a row that is beats alone, which no other step stores."""
    config, samples = plan.config, [member.sample for member in plan.cohorts[job.cohort].values()]
    beats_alone = [sample for sample in samples if not sample.recording]
    given = [path for own in beats_alone for path in (own.hypnogram, own.events) if path]
    from_sheet = job.cohort == "study"
    details = plan.results / "physionet/ucddb/subjects.json"
    return of_cohort(
        plan,
        job,
        "cohort.summarise",
        [config.recordings, *given] if from_sheet else given,
        samples=config.recordings if from_sheet else [sample.model_dump() for sample in samples],
        event_kinds=config.event_kinds if from_sheet and beats_alone else None,
        details=str(details) if job.cohort == "cohort" else None,
        tested=config.significance.surrogates > 0,
        exclude=config.exclude.model_dump() if job.cohort in COHORTS else {},
    )


def group(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "cohort.pool_groups",
        threshold=plan.config.figures.threshold,
        min_windows=plan.config.least_windows,
        alpha=plan.config.significance.alpha,
        formats=formats(plan),
    )


def threshold(plan: Plan, job: Job) -> Task:
    used = plan.config.method.used_by("delays", "stability")
    return of_cohort(plan, job, "cohort.find_threshold", parameters=used, seed=plan.config.seed)


def agreement(plan: Plan, job: Job) -> Task:
    return of_cohort(plan, job, "cohort.check_agreement")


def reference(plan: Plan, job: Job) -> Task:
    comparison = plan.comparisons(job.cohort)[job.name]
    settings = {"name": job.name} | comparison._asdict()
    return of_cohort(plan, job, "cohort.compare_reference", [comparison.matrix], **settings)


def recovery(plan: Plan, job: Job) -> Task:
    return of_cohort(plan, job, "cohort.recover_delays")


def subjects(plan: Plan, job: Job) -> Task:
    least = plan.config.least_windows
    return of_cohort(plan, job, "cohort.export_subjects", min_windows=least)


def events(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "cohort.pool_events",
        options=plan.config.events.model_dump(),
        min_windows=plan.config.least_windows,
        formats=formats(plan),
    )


def contrasts(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "cohort.contrast_links",
        contrasts=questions(plan),
        min_windows=plan.config.least_windows,
        alpha=plan.config.significance.alpha,
        formats=formats(plan),
        seed=plan.config.seed,
    )


def checks(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "cohort.check_findings",
        wanted=plan.config.cohort.check_findings,
        contrasts=questions(plan) if job.cohort in plan.with_contrasts else {},
        threshold=plan.config.figures.threshold,
        alpha=plan.config.significance.alpha,
        formats=formats(plan),
        seed=plan.config.seed,
    )


def claims(plan: Plan, job: Job) -> Task:
    file = plan.shipped("config/claims.yaml")
    return of_cohort(
        plan,
        job,
        "cohort.judge_claims",
        [file],
        claims_file=file,
        references=list(plan.comparisons(job.cohort)),
        min_windows=plan.config.least_windows,
    )


def paper_figures(plan: Plan, job: Job) -> Task:
    return of_cohort(plan, job, "cohort.draw_paper", formats=formats(plan))


def report(plan: Plan, job: Job) -> Task:
    notebooks = ["paper" if job.cohort == "paper" else "cohort", "methods"]
    return page(plan, job, "report.html", notebooks, report_settings(plan, job))


def manifest(plan: Plan, job: Job) -> Task:
    of_nights = ["features.nc", "delays.nc", "stability.nc", "strength.nc"]
    if plan.config.significance.surrogates:
        of_nights.append("significance.nc")
    artefacts = ["agreement.nc", *(f"references/{own}.nc" for own in plan.comparisons(job.cohort))]
    if job.cohort != "paper":
        artefacts += ["group.nc", "threshold.nc"]
    return of_cohort(
        plan,
        job,
        "cohort.list_artefacts",
        name="manifest.tsv",
        artefacts=artefacts,
        of_nights=of_nights,
        cohorts=plan.with_compared(job.cohort),
    )
