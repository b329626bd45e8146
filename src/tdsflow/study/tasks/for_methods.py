"""The tasks of the targets `compare` and `network`, but for those about one recording."""

from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.tasks.parts import (
    STEPS,
    formats,
    of_cohort,
    own_for_signals,
    page,
    questions,
    recipe,
    report_settings,
)


def methods(plan: Plan, job: Job) -> Task:
    config, method = plan.config, plan.config.method
    values_for_a_window = method.step / method.feature_step
    return of_cohort(
        plan,
        job,
        "compare.pool_methods",
        least=config.least_windows * values_for_a_window,
        least_in_all=method.least_verdicts * values_for_a_window,
        options=config.options_of(config.compare.methods),
        formats=formats(plan),
    )


def signal_summary(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "compare.pool_signals",
        least=plan.config.least_windows * plan.config.method.step,
        options=own_for_signals(plan),
        formats=formats(plan),
    )


def signal_contrasts(plan: Plan, job: Job) -> Task:
    step = "compare.contrast_signals"
    return of_cohort(plan, job, step, contrasts=questions(plan), seed=plan.config.seed)


def specifications(plan: Plan, job: Job) -> Task:
    file = plan.shipped("config/claims.yaml")
    return of_cohort(
        plan,
        job,
        "compare.judge_variants",
        [file],
        claims_file=file,
        variants=plan.config.compare.sweep,
        thresholds=plan.config.compare.thresholds,
        min_windows=plan.config.least_windows,
        formats=formats(plan),
    )


def known_truth(plan: Plan, job: Job) -> Task:
    config = plan.config
    settings = config.compare.model_dump(
        include={"methods", "noises", "lengths", "trials", "transforms"}
    )
    settings |= {
        "system": job.name,
        "parameters": config.method.used_by("delays", "stability"),
        "options": config.options_of(config.compare.methods),
        "seed": config.seed,
    }
    return Task(f"{STEPS}.compare.score_system", str(plan.results / "known_truth"), settings)


def truth_figures(plan: Plan, job: Job) -> Task:
    config = plan.config
    settings = {"systems": config.compare.systems, "formats": formats(plan), "seed": config.seed}
    return Task(f"{STEPS}.compare.draw_scores", str(plan.results / "known_truth"), settings)


def compare_report(plan: Plan, job: Job) -> Task:
    compare = plan.config.compare
    shown = report_settings(plan, job) | {
        "trials": compare.trials,
        "signals": bool(compare.signals),
        "contrasts": bool(compare.signals) and job.cohort in plan.with_contrasts,
    }
    return page(plan, job, "compare.html", ["compare"], shown)


def compare_manifest(plan: Plan, job: Job) -> Task:
    artefacts, of_nights = ["compare/methods.nc"], ["coupling.nc", "sweep.nc"]
    if plan.config.compare.signals:
        artefacts.append("compare/signals/mean.nc")
        of_nights.append("signals.nc")
    return of_cohort(
        plan,
        job,
        "cohort.list_artefacts",
        name="compare_manifest.tsv",
        artefacts=artefacts,
        of_nights=of_nights,
        cohorts=[job.cohort],
    )


def network_states(plan: Plan, job: Job) -> Task:
    return of_cohort(plan, job, "network.share_states", recipe=recipe(plan), formats=formats(plan))


def network_forests(plan: Plan, job: Job) -> Task:
    return of_cohort(plan, job, "network.grow_forests", recipe=recipe(plan))


def network_summary(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "network.pool_networks",
        recipe=recipe(plan),
        shares_states=plan.config.network.shares_states,
        formats=formats(plan),
    )


def measure_contrasts(plan: Plan, job: Job) -> Task:
    step = "network.contrast_measures"
    return of_cohort(plan, job, step, contrasts=questions(plan), seed=plan.config.seed)


def network_report(plan: Plan, job: Job) -> Task:
    config = plan.config
    shown = config.network.model_dump(include={"method", "window", "states_over", "forests"}) | {
        "preset": config.preset,
        "alpha": config.significance.alpha,
        "descriptors": config.descriptors.model_dump(mode="json"),
    }
    return page(plan, job, "network.html", ["network"], shown)


def network_manifest(plan: Plan, job: Job) -> Task:
    return of_cohort(
        plan,
        job,
        "cohort.list_artefacts",
        name="network_manifest.tsv",
        artefacts=[],
        of_nights=["network.nc"],
        cohorts=[job.cohort],
    )
