"""What the tasks of several steps have in common."""

from collections.abc import Sequence

from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan

STEPS = "tdsflow.study.steps"


def of_cohort(
    plan: Plan, job: Job, step: str, /, given: Sequence[str] = (), **settings: object
) -> Task:
    """A task in a cohort's folder."""
    return Task(f"{STEPS}.{step}", str(plan.results / job.cohort), settings, given=list(given))


def page(plan: Plan, job: Job, name: str, notebooks: list[str], shown: dict[str, object]) -> Task:
    """The task of a report. A study's own `notebooks/` takes precedence."""
    files = [plan.shipped(f"notebooks/{notebook}.ipynb") for notebook in notebooks]
    template = plan.shipped("notebooks/page.html")
    settings = {"page": name, "notebooks": files, "template": template, "settings": shown}
    return of_cohort(plan, job, "cohort.write_report", [*files, template], **settings)


def report_settings(plan: Plan, job: Job) -> dict[str, object]:
    """What a report needs to know beyond its files."""
    config = plan.config
    return {
        "preset": None if job.cohort == "paper" else config.preset,
        "threshold": config.figures.threshold,
        "alpha": config.significance.alpha,
        "surrogates": config.significance.surrogates,
        "references": list(plan.comparisons(job.cohort)),
    }


def formats(plan: Plan) -> list[str]:
    """Of figures. The reports show the PNG."""
    return sorted({"png", *plan.config.figures.formats})


def questions(plan: Plan) -> dict[str, object]:
    """The contrasts of the configuration."""
    return {name: own.model_dump(mode="json") for name, own in plan.config.contrasts.items()}


def recipe(plan: Plan) -> dict[str, object]:
    """How a night's network is made."""
    config, network = plan.config, plan.config.network
    return {
        "method": network.method,
        "window": network.window,
        "coupling": config.options_of([network.method]),
        "surrogates": config.significance.surrogates if network.is_tested else 0,
        "seed": config.seed,
        "options": network.analysis,
        "min_windows": config.least_windows,
    }


def own_for_signals(plan: Plan) -> dict[str, dict[str, object]]:
    """The entries of `coupling` for the users' estimators that run on raw channels."""
    signals = plan.config.compare.signals
    entries = plan.config.options_of(signals.methods) if signals else {}
    return {name: own for name, own in entries.items() if own.get("takes") == "signals"}
