# The paper's claims and figures, the report, and the manifest that closes a target.


rule claims:
    """A verdict on each claim of config/claims.yaml."""
    input:
        changes("claims"),
        SUMMARY,
        f"{COHORT}/agreement.nc",
        inputs.each("features.nc", "stability.nc", "strength.nc"),
        inputs.only(GROUPS, f"{COHORT}/group.nc"),
        inputs.comparisons,
    output:
        table=shown(f"{COHORT}/claims.csv", "claims", "report", "claims"),
    log:
        f"{COHORT_LOG}/claims.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("claims"),
    shell:
        "{params.command}"


rule paper_figures:
    """Figs. 2 to 5 and 8."""
    input:
        changes("paper_figures"),
        SUMMARY,
        inputs.each("delays.nc", "stability.nc", "strength.nc"),
    output:
        folder=shown(directory(f"{COHORT}/figures"), "paper", "figures"),
    log:
        f"{COHORT_LOG}/paper_figures.log",
    wildcard_constraints:
        cohort="paper",
    conda:
        "../../envs/figures.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("paper_figures"),
    shell:
        "{params.command}"


rule report:
    """One self-contained page, from the notebooks."""
    input:
        changes("report"),
        of_cohort("recordings.json", "links.csv", "claims.csv", "preset_errors.csv", "figures"),
        inputs.each("report.html", "features.nc", "strength.nc"),
        inputs.comparisons,
        inputs.each(*TESTED),
        inputs.only(
            GROUPS, *of_cohort("group.nc", "group_links.csv", "stage_tests.csv", "threshold.nc")
        ),
        inputs.only(plan.with_contrasts, *of_cohort("contrasts.csv", "contrasts.json", "contrasts")),
        inputs.only(GROUPS, *of_cohort("events.csv", "subjects.csv", "reliability.csv")),
        inputs.only(GROUPS, *of_cohort("checks.csv", "checks")),
        inputs.only(["demo"], f"{COHORT}/recovery.csv"),
    output:
        page=shown(f"{COHORT}/report.html", "page", "report", "report"),
        parts=f"{COHORT}/.report.parts.json",
    log:
        f"{COHORT_LOG}/report.log",
    conda:
        "../../envs/report.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("report"),
    shell:
        "{params.command}"


rule manifest:
    """A hash of each artefact's values. Fails if a recording was refused."""
    input:
        changes("manifest"),
        of_cohort("report.html", "agreement.nc"),
        inputs.each("features.nc", "delays.nc", "stability.nc", "strength.nc"),
        inputs.each(*TESTED),
        inputs.comparisons,
        inputs.only(GROUPS, *of_cohort("group.nc", "threshold.nc")),
        inputs.summaries,
    output:
        manifest=f"{COHORT}/manifest.tsv",
    log:
        f"{COHORT_LOG}/manifest.log",
    retries: 0
    conda:
        "../../envs/core.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("manifest"),
    shell:
        "{params.command}"
