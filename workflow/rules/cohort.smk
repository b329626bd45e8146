# Results over the recordings of a cohort. No rule holds the series of more than two nights.


rule summary:
    """What became of each recording, its quality and sleep, and all links in one table."""
    input:
        changes("summary"),
        inputs.each("features.nc"),
        inputs.each("stability.nc"),
        inputs.each("strength.nc"),
        inputs.each(*TESTED),
        inputs.only(["cohort"], "results/physionet/ucddb/subjects.json"),
        inputs.only(["paper", "cohort"], "results/physionet/{cohort}_files.txt"),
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
        command=command("summary"),
    shell:
        "{params.command}"


rule group:
    """Mean matrices with intervals over subjects, and paired tests between stages."""
    input:
        changes("group"),
        SUMMARY,
        inputs.each("strength.nc", "stability.nc", "delays.nc", *TESTED),
    output:
        artefact=f"{COHORT}/group.nc",
        table=f"{COHORT}/group_links.csv",
        tests=f"{COHORT}/stage_tests.csv",
        reliability=f"{COHORT}/reliability.csv",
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
        command=command("group"),
    shell:
        "{params.command}"


rule threshold:
    """The cohort's own threshold, from links between different subjects."""
    input:
        changes("threshold"),
        SUMMARY,
        inputs.each("features.nc", "stability.nc"),
    output:
        artefact=f"{COHORT}/threshold.nc",
    log:
        f"{COHORT_LOG}/threshold.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("threshold"),
    shell:
        "{params.command}"


rule agreement:
    """The first recording through the TDSpy package, and through the other presets."""
    input:
        changes("agreement"),
        SUMMARY,
        inputs.each("features.nc", "stability.nc"),
    output:
        artefact=f"{COHORT}/agreement.nc",
        table=f"{COHORT}/preset_errors.csv",
    log:
        f"{COHORT_LOG}/agreement.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("agreement"),
    shell:
        "{params.command}"


rule reference:
    """A group's matrix beside a published one."""
    input:
        changes("reference"),
        inputs.compared_group,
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
        command=command("reference"),
    shell:
        "{params.command}"


rule recovery:
    """Found and planted delays of the simulated nights."""
    input:
        changes("recovery"),
        SUMMARY,
        inputs.each("delays.nc", "stability.nc", "strength.nc"),
    output:
        table=f"{COHORT}/recovery.csv",
    log:
        f"{COHORT_LOG}/recovery.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("recovery"),
    shell:
        "{params.command}"


rule subjects:
    """One row for each subject, for R and SPSS."""
    input:
        changes("subjects"),
        SUMMARY,
        inputs.each("strength.nc", *TESTED),
    output:
        table=f"{COHORT}/subjects.csv",
        columns=f"{COHORT}/subjects_columns.csv",
    log:
        f"{COHORT_LOG}/subjects.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("subjects"),
    shell:
        "{params.command}"


rule events:
    """Link strength inside and outside scored events, and its course around their onsets."""
    input:
        changes("events"),
        SUMMARY,
        inputs.each("stability.nc"),
    output:
        table=f"{COHORT}/events.csv",
        course=f"{COHORT}/event_course.csv",
        folder=directory(f"{COHORT}/events"),
    log:
        f"{COHORT_LOG}/events.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("events"),
    shell:
        "{params.command}"


rule contrasts:
    """Each contrast, for links, pairs of organ systems, the whole network and components."""
    input:
        changes("contrasts"),
        SUMMARY,
        inputs.each("strength.nc"),
        f"{COHORT}/links.csv",
        f"{COHORT}/group.nc",
    output:
        table=f"{COHORT}/contrasts.csv",
        questions=f"{COHORT}/contrasts.json",
        folder=directory(f"{COHORT}/contrasts"),
    log:
        f"{COHORT_LOG}/contrasts.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **needs(megabytes=(2000, 3), minutes=(15, 0.05)),
    params:
        command=command("contrasts"),
    shell:
        "{params.command}"


rule checks:
    """Each result that passes, fitted again under changes that a real effect should survive."""
    input:
        changes("checks"),
        of_cohort("recordings.json", "group.nc", "stage_tests.csv"),
        inputs.each("features.nc", "delays.nc", "stability.nc", "strength.nc"),
        inputs.each(*TESTED),
        inputs.only(plan.with_contrasts, f"{COHORT}/contrasts.csv"),
    output:
        table=f"{COHORT}/checks.csv",
        folder=directory(f"{COHORT}/checks"),
    log:
        f"{COHORT_LOG}/checks.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **needs(megabytes=(2000, 3), minutes=(15, 0.5)),
    params:
        command=command("checks"),
    shell:
        "{params.command}"
