# The paper's claims and figures, the report, and the manifest that closes a target.


rule claims:
    """A verdict on each claim of config/claims.yaml."""
    input:
        summary=SUMMARY,
        claims=plan.shipped("config/claims.yaml"),
        agreement=f"{COHORT}/agreement.nc",
        nights=plan.each("features.nc", "stability.nc", "strength.nc"),
        group=only(GROUPS, f"{COHORT}/group.nc"),
        references=plan.comparisons,
    output:
        table=shown(f"{COHORT}/claims.csv", "claims", "report", "claims"),
    log:
        f"{COHORT_LOG}/claims.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        min_windows=settings.cohort.min_windows,
    script:
        "../scripts/claims.py"


rule paper_figures:
    """Figs. 2 to 5 and 8."""
    input:
        summary=SUMMARY,
        nights=plan.each("delays.nc", "stability.nc", "strength.nc"),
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
        formats=settings.figures.formats,
    script:
        "../scripts/paper_figures.py"


rule report:
    """One self-contained page, from the notebooks."""
    input:
        of_cohort("recordings.json", "links.csv", "claims.csv", "preset_errors.csv", "figures"),
        plan.each("report.html", "features.nc", "strength.nc"),
        plan.comparisons,
        plan.tested(plan.each("significance.nc")),
        only(GROUPS, *of_cohort("group.nc", "group_links.csv", "stage_tests.csv", "threshold.nc")),
        only(plan.with_contrasts, *of_cohort("contrasts.csv", "contrasts.json", "contrasts")),
        only(GROUPS, *of_cohort("events.csv", "subjects.csv")),
        only(["demo"], f"{COHORT}/recovery.csv"),
        notebooks=lambda wildcards: plan.notebooks(
            "paper" if wildcards.cohort == "paper" else "cohort", "methods"
        ),
        template=plan.shipped("notebooks/page.html"),
    output:
        page=shown(f"{COHORT}/report.html", "page", "report", "report"),
    log:
        f"{COHORT_LOG}/report.log",
    conda:
        "../../envs/report.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        settings=plan.report_settings,
    script:
        "../scripts/report.py"


rule manifest:
    """A hash of each artefact's values. Fails if a recording was refused."""
    input:
        of_cohort("report.html", "agreement.nc"),
        plan.each("features.nc", "delays.nc", "stability.nc", "strength.nc"),
        plan.tested(plan.each("significance.nc")),
        plan.comparisons,
        only(GROUPS, *of_cohort("group.nc", "threshold.nc")),
        summaries=plan.summaries,
    output:
        manifest=f"{COHORT}/manifest.tsv",
    log:
        f"{COHORT_LOG}/manifest.log",
    retries: 0
    conda:
        "../../envs/core.yaml"
    resources:
        **FOR_A_COHORT,
    script:
        "../scripts/manifest.py"
