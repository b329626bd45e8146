# The target compare: other methods beside TDS, and TDS beside its own variants.

SIGNALS = settings.compare.signals
SIGNAL_CONTRASTS = plan.with_contrasts if SIGNALS else []


rule coupling:
    """Every method on a recording's features."""
    input:
        changes("coupling"),
        f"{NIGHT}/features.nc",
        inputs.made("hypnogram", "events"),
    output:
        f"{NIGHT}/coupling.nc",
    log:
        f"{NIGHT_LOG}/coupling.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    resources:
        **needs(megabytes=(1500, 3), minutes=(20, 0.3)),
    params:
        command=command("coupling"),
    shell:
        "{params.command}"


rule sweep:
    """TDS under every combination of its choices, from the same features."""
    input:
        changes("sweep"),
        f"{NIGHT}/features.nc",
        inputs.made("hypnogram", "events"),
    output:
        f"{NIGHT}/sweep.nc",
    log:
        f"{NIGHT_LOG}/sweep.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    resources:
        **needs(megabytes=(1500, 3), minutes=(5, 0.05)),
    params:
        command=command("sweep"),
    shell:
        "{params.command}"


rule methods:
    """Each method's mean matrices, their rank agreement, and the order of the stages."""
    input:
        changes("methods"),
        SUMMARY,
        inputs.sleepers("coupling.nc"),
    output:
        artefact=f"{COHORT}/compare/methods.nc",
        agreement=f"{COHORT}/compare/agreement.csv",
        order=f"{COHORT}/compare/stage_order.csv",
        scopes=f"{COHORT}/compare/stage_order_by_scope.csv",
        folder=directory(f"{COHORT}/compare/method_figures"),
    log:
        f"{COHORT_LOG}/methods.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("methods"),
    shell:
        "{params.command}"


rule signals:
    """The methods that take signals, on a recording's raw channels in named bands."""
    input:
        changes("signals"),
        f"{NIGHT}/features.nc",
        inputs.made("recording", "hypnogram", "events"),
    output:
        f"{NIGHT}/signals.nc",
    log:
        f"{NIGHT_LOG}/signals.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    resources:
        **needs(
            megabytes=(1500, 0.5),
            minutes=(10, 0.05 * (len(SIGNALS.bands) + 2 * len(SIGNALS.pairs)) if SIGNALS else 0),
        ),
    params:
        command=command("signals"),
    shell:
        "{params.command}"


rule signal_summary:
    """One tidy table of the cohort's raw channels, and their mean matrices."""
    input:
        changes("signal_summary"),
        SUMMARY,
        inputs.sleepers("signals.nc", "features.nc"),
    output:
        artefact=f"{COHORT}/compare/signals/mean.nc",
        table=f"{COHORT}/compare/signals/links.csv",
        notes=f"{COHORT}/compare/signals/nights.json",
        folder=directory(f"{COHORT}/compare/signals/figures"),
    log:
        f"{COHORT_LOG}/signal_summary.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("signal_summary"),
    shell:
        "{params.command}"


rule signal_contrasts:
    """The study's contrasts, for the coupling of raw channels."""
    input:
        changes("signal_contrasts"),
        SUMMARY,
        inputs.sleepers("signals.nc", "features.nc"),
    output:
        table=f"{COHORT}/compare/signals/contrasts.csv",
        questions=f"{COHORT}/compare/signals/contrasts.json",
    log:
        f"{COHORT_LOG}/signal_contrasts.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **needs(megabytes=(2000, 10), minutes=(15, 0.5)),
    params:
        command=command("signal_contrasts"),
    shell:
        "{params.command}"


rule specifications:
    """Under which variants and thresholds each claim holds."""
    input:
        changes("specifications"),
        SUMMARY,
        inputs.each("sweep.nc"),
    output:
        table=f"{COHORT}/compare/specifications.csv",
        shares=f"{COHORT}/compare/claim_shares.csv",
        folder=directory(f"{COHORT}/compare/sweep_figures"),
    log:
        f"{COHORT_LOG}/specifications.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(2000, 1), minutes=(10, 0.05)),
    params:
        command=command("specifications"),
    shell:
        "{params.command}"


rule known_truth:
    """Every method on one simulated system, at each noise and length."""
    input:
        changes("known_truth"),
    output:
        table="results/known_truth/systems/{name}.csv",
    log:
        "results/logs/known_truth/{name}.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(1000, 0), minutes=(5 + settings.compare.trials // 2, 0)),
    params:
        command=command("known_truth"),
    shell:
        "{params.command}"


rule truth_figures:
    """The scores on all systems, and temporal orders on simulated paced breathing."""
    input:
        changes("truth_figures"),
        expand("results/known_truth/systems/{name}.csv", name=settings.compare.systems),
    output:
        scores="results/known_truth/scores.csv",
        paced="results/known_truth/paced.csv",
        figures=expand("results/known_truth/{name}.png", name=["scores", "difficulty", "paced"]),
    log:
        "results/logs/known_truth/figures.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **FOR_A_COHORT,
    params:
        command=command("truth_figures"),
    shell:
        "{params.command}"


use rule report as compare_report with:
    input:
        changes("compare_report"),
        SUMMARY,
        rules.methods.output,
        rules.specifications.output,
        rules.truth_figures.output,
        rules.signal_summary.output if SIGNALS else [],
        inputs.only(SIGNAL_CONTRASTS, *of_cohort("compare/signals/contrasts.csv")),
    output:
        page=f"{COHORT}/compare.html",
        parts=f"{COHORT}/.compare.parts.json",
    log:
        f"{COHORT_LOG}/compare_report.log",
    params:
        command=command("compare_report"),


use rule manifest as compare_manifest with:
    input:
        changes("compare_manifest"),
        of_cohort("compare.html", "compare/methods.nc"),
        inputs.sleepers("coupling.nc"),
        inputs.each("sweep.nc"),
        of_cohort("compare/signals/mean.nc") if SIGNALS else [],
        inputs.sleepers("signals.nc") if SIGNALS else [],
        [SUMMARY],
    output:
        manifest=f"{COHORT}/compare_manifest.tsv",
    log:
        f"{COHORT_LOG}/compare_manifest.log",
    params:
        command=command("compare_manifest"),
