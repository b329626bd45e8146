"""The tasks about one recording. Each holds only what its step uses, so that a change reruns no
more than it must."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tdsflow.study.jobs import Job, Task
from tdsflow.study.plan import Plan
from tdsflow.study.sheet import PATH_COLUMNS
from tdsflow.study.source import SCORING_OPTIONS
from tdsflow.study.tasks.parts import STEPS, formats, own_for_signals, recipe

_SCORING = ("hypnogram", *SCORING_OPTIONS)
_SIGNALS = ("features", "rate", "time_unit", "variables", "channel_labels")


def features(plan: Plan, job: Job) -> Task:
    """The size of the windows only lets it refuse early what the step `delays` would."""
    member, used = plan.member(job), plan.member(job).parameters
    task = _task(
        plan,
        job,
        "night.find_features",
        ["features.nc"],
        [*_SIGNALS, "beats", "montage"],
        montage=member.montage,
        parameters=used.used_by("features"),
    )
    return replace(task, hints={"windows": [used.window, used.step]})


def delays(plan: Plan, job: Job) -> Task:
    used = _used(plan, job, "delays")
    return _task(plan, job, "night.find_delays", ["delays.nc"], parameters=used)


def stability(plan: Plan, job: Job) -> Task:
    used = _used(plan, job, "stability")
    return _task(
        plan,
        job,
        "night.judge_stability",
        ["stability.nc"],
        _SCORING,
        parameters=used,
    )


def strength(plan: Plan, job: Job) -> Task:
    return _task(plan, job, "night.count_strength", ["strength.nc", "links.csv"])


def significance(plan: Plan, job: Job) -> Task:
    return _task(
        plan,
        job,
        "night.assess_links",
        ["significance.nc", "significance.csv"],
        parameters=_used(plan, job, "delays", "stability"),
        surrogates=plan.config.significance.surrogates,
        null=plan.config.significance.method,
        alpha=plan.config.significance.alpha,
        given=plan.config.significance.given,
        seed=plan.config.seed,
    )


def figures(plan: Plan, job: Job) -> Task:
    template = plan.shipped("notebooks/page.html")
    task = _task(
        plan,
        job,
        "night.write_night_page",
        ["figures"],
        template=template,
        threshold=plan.config.figures.threshold,
        formats=formats(plan),
        surrogates=plan.config.significance.surrogates,
        alpha=plan.config.significance.alpha,
    )
    return replace(task, given=[template])


def coupling(plan: Plan, job: Job) -> Task:
    compare = plan.config.compare
    return _task(
        plan,
        job,
        "compare.estimate_methods",
        ["coupling.nc"],
        _SCORING,
        parameters=_used(plan, job, "delays", "stability"),
        methods=compare.methods,
        options=plan.config.options_of(compare.methods),
        surrogates=compare.surrogates,
        seed=plan.config.seed,
    )


def sweep(plan: Plan, job: Job) -> Task:
    return _task(
        plan,
        job,
        "compare.sweep_variants",
        ["sweep.nc"],
        _SCORING,
        parameters=_used(plan, job, "features", "delays", "stability"),
        variants=plan.config.compare.sweep,
    )


def signals(plan: Plan, job: Job) -> Task:
    compare, used = plan.config.compare, {"mask", "duration", "stages", "leave_out_events"}
    return _task(
        plan,
        job,
        "compare.estimate_signals",
        ["signals.nc"],
        [*_SIGNALS, *_SCORING],
        parameters=plan.member(job).parameters.model_dump(include=used),
        signals=compare.signals.model_dump() if compare.signals else {},
        options=own_for_signals(plan),
        surrogates=compare.surrogates,
        seed=plan.config.seed,
    )


def descriptors(plan: Plan, job: Job) -> Task:
    return _task(
        plan,
        job,
        "network.describe_nodes",
        ["descriptors.csv", "descriptors"],
        [*_SIGNALS, *_SCORING],
        parameters=plan.config.method.model_dump(include={"stages", "leave_out_events"}),
        options=plan.config.descriptors.model_dump(),
        formats=formats(plan),
    )


def network_night(plan: Plan, job: Job) -> Task:
    network = plan.config.network
    return _task(
        plan,
        job,
        "network.build_network",
        ["network.nc", "network.csv", "network"],
        _SCORING,
        parameters=_used(plan, job, "delays", "stability"),
        recipe=recipe(plan),
        keep_windows=network.shares_states or network.forests,
        formats=formats(plan),
    )


def _used(plan: Plan, job: Job, *stages: str) -> dict[str, object]:
    return plan.member(job).parameters.used_by(*stages)


def _task(
    plan: Plan,
    job: Job,
    step: str,
    results: list[str],
    columns: Sequence[str] = (),
    **settings: object,
) -> Task:
    """`columns` are those of the recording's row that the step reads, besides `recording`."""
    folder = plan.results / job.cohort / "recordings" / job.id
    member, given = plan.member(job), []
    if columns:
        wanted = {"recording" if member.sample.recording else "beats", *columns}
        row = settings["source"] = member.sample.model_dump(include=wanted)
        for column in (name for name in PATH_COLUMNS if row.get(name)):
            if column in member.made:  # among the results, wherever a module has put those
                row[column] = str(plan.results / Path(row[column]).relative_to("results"))
            # A step that reads only the recording's clock follows it through the features.
            if column != "recording" or "rate" in columns:
                given.append(row[column])
    settings["name"] = job.id
    return Task(f"{STEPS}.{step}", str(folder), settings, given=given, of_night=results)
