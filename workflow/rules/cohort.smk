# Results over the recordings of a cohort. No rule holds the series of more than two nights.
from tdsflow.workflow.exclusions import exclusion_rules, scoring_of_beats

with reporting():
    EXCLUSION_RULES = exclusion_rules(plan)


rule summary:
    """What became of each recording, its quality and sleep, and all links in one table."""
    input:
        features=plan.each("features.nc"),
        stability=plan.each("stability.nc"),
        strength=plan.each("strength.nc"),
        significance=plan.tested(plan.each("significance.nc")),
        details=only(["cohort"], "results/physionet/ucddb/subjects.json"),
        downloads=only(["paper", "cohort"], "results/physionet/{cohort}_files.txt"),
    output:
        summary=SUMMARY,
        links=f"{COHORT}/links.csv",
        excluded=f"{COHORT}/excluded.csv",
        quality=f"{COHORT}/quality.csv",
        sleep=f"{COHORT}/sleep.csv",
    log:
        f"{COHORT_LOG}/summary.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        samples=plan.samples,
        exclude=EXCLUSION_RULES,
        beats_alone=scoring_of_beats(plan),
    script:
        "../scripts/summary.py"


rule group:
    """Mean matrices with intervals over subjects, and paired tests between stages."""
    input:
        summary=SUMMARY,
        nights=plan.each("strength.nc", "stability.nc"),
    output:
        artefact=f"{COHORT}/group.nc",
        table=f"{COHORT}/group_links.csv",
        tests=f"{COHORT}/stage_tests.csv",
        folder=shown(directory(f"{COHORT}/figures"), "group", "groups"),
    log:
        f"{COHORT_LOG}/group.log",
    wildcard_constraints:
        cohort="|".join(GROUPS),
    conda:
        "../../envs/figures.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        **settings.figures.model_dump(),
        min_windows=settings.cohort.min_windows,
    script:
        "../scripts/group.py"


rule threshold:
    """The cohort's own threshold, from links between different subjects."""
    input:
        summary=SUMMARY,
        nights=plan.each("features.nc", "stability.nc"),
    output:
        artefact=f"{COHORT}/threshold.nc",
    log:
        f"{COHORT_LOG}/threshold.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        parameters=settings.method.used_by("delays", "stability"),
        seed=settings.seed,
    script:
        "../scripts/threshold.py"


rule agreement:
    """The first recording through the TDSpy package, and through the other presets."""
    input:
        summary=SUMMARY,
        nights=plan.each("features.nc", "stability.nc"),
    output:
        artefact=f"{COHORT}/agreement.nc",
        table=f"{COHORT}/preset_errors.csv",
    log:
        f"{COHORT_LOG}/agreement.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    script:
        "../scripts/agreement.py"


rule reference:
    """A group's matrix beside a published one."""
    input:
        group=lambda wildcards: f"results/{plan.reference(wildcards)['cohort']}/group.nc",
        matrix=lambda wildcards: plan.reference(wildcards)["matrix"],
    output:
        artefact=f"{COHORT}/references/{{name}}.nc",
        table=f"{COHORT}/references/{{name}}.csv",
        figure=f"{COHORT}/references/{{name}}.png",
    log:
        f"{COHORT_LOG}/reference_{{name}}.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        group=lambda wildcards: plan.reference(wildcards)["group"],
        names=lambda wildcards: plan.reference(wildcards)["names"],
    script:
        "../scripts/reference.py"


rule recovery:
    """Found and planted delays of the simulated nights."""
    input:
        summary=SUMMARY,
        nights=plan.each("delays.nc", "stability.nc", "strength.nc"),
    output:
        table=f"{COHORT}/recovery.csv",
    log:
        f"{COHORT_LOG}/recovery.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    script:
        "../scripts/recovery.py"
