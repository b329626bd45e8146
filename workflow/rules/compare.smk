# The target compare: other methods beside TDS, and TDS beside its own variants.

SIGNALS = settings.compare.signals
SIGNAL_CONTRASTS = plan.with_contrasts if SIGNALS else []


rule coupling:
    """Every method on a recording's features."""
    input:
        f"{NIGHT}/features.nc",
        unpack(plan.files("hypnogram", "events")),
    output:
        f"{NIGHT}/coupling.nc",
    log:
        f"{NIGHT_LOG}/coupling.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **plan.needs(megabytes=(1500, 3), minutes=(20, 0.3)),
    params:
        source=plan.scoring,
        parameters=plan.used_by("delays", "stability"),
        methods=settings.compare.methods,
        options=settings.options_of(settings.compare.methods),
        surrogates=settings.compare.surrogates,
        seed=settings.seed,
    script:
        "../scripts/coupling.py"


rule sweep:
    """TDS under every combination of its choices, from the same features."""
    input:
        f"{NIGHT}/features.nc",
        unpack(plan.files("hypnogram", "events")),
    output:
        f"{NIGHT}/sweep.nc",
    log:
        f"{NIGHT_LOG}/sweep.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **plan.needs(megabytes=(1500, 3), minutes=(5, 0.05)),
    params:
        source=plan.scoring,
        parameters=plan.used_by("features", "delays", "stability"),
        sweep=settings.compare.sweep,
    script:
        "../scripts/sweep.py"


rule methods:
    """Each method's mean matrices, their rank agreement, and the order of the stages."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("coupling.nc"),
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
        least=plan.samples_behind(settings.cohort.min_windows),
        least_in_all=plan.samples_behind(settings.method.least_verdicts),
        options=settings.options_of(settings.compare.methods),
        formats=settings.figures.formats,
    script:
        "../scripts/methods.py"


rule signals:
    """The methods that take signals, on a recording's raw channels in named bands."""
    input:
        f"{NIGHT}/features.nc",
        unpack(plan.files("recording", "hypnogram", "events")),
    output:
        f"{NIGHT}/signals.nc",
    log:
        f"{NIGHT_LOG}/signals.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **plan.needs(
            megabytes=(1500, 0.5),
            minutes=(10, 0.05 * (len(SIGNALS.bands) + 2 * len(SIGNALS.pairs)) if SIGNALS else 0),
        ),
    params:
        source=plan.source(
            "features", "rate", "hypnogram", "coding", "stage_column", "events", "epoch", "offset"
        ),
        parameters=lambda wildcards: plan.member(wildcards).parameters.model_dump(
            include={"mask", "duration", "stages", "leave_out_events"}
        ),
        signals=SIGNALS.model_dump() if SIGNALS else {},
        options=plan.own_for_signals,
        surrogates=settings.compare.surrogates,
        seed=settings.seed,
    script:
        "../scripts/signals.py"


rule signal_summary:
    """One tidy table of the cohort's raw channels, and their mean matrices."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("signals.nc", "features.nc"),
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
        least=settings.cohort.min_windows * settings.method.step,
        options=plan.own_for_signals,
        formats=settings.figures.formats,
    script:
        "../scripts/signal_summary.py"


rule signal_contrasts:
    """The study's contrasts, for the coupling of raw channels."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("signals.nc", "features.nc"),
    output:
        table=f"{COHORT}/compare/signals/contrasts.csv",
        questions=f"{COHORT}/compare/signals/contrasts.json",
    log:
        f"{COHORT_LOG}/signal_contrasts.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **plan.needs(megabytes=(2000, 10), minutes=(15, 0.5)),
    params:
        contrasts=config["contrasts"],
        seed=settings.seed,
    script:
        "../scripts/signal_contrasts.py"


rule specifications:
    """Under which variants and thresholds each claim holds."""
    input:
        summary=SUMMARY,
        claims=plan.shipped("config/claims.yaml"),
        nights=plan.each("sweep.nc"),
    output:
        table=f"{COHORT}/compare/specifications.csv",
        shares=f"{COHORT}/compare/claim_shares.csv",
        folder=directory(f"{COHORT}/compare/sweep_figures"),
    log:
        f"{COHORT_LOG}/specifications.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(2000, 1), minutes=(10, 0.05)),
    params:
        sweep=settings.compare.sweep,
        thresholds=settings.compare.thresholds,
        min_windows=settings.cohort.min_windows,
        formats=settings.figures.formats,
    script:
        "../scripts/specifications.py"


rule known_truth:
    """Every method on one simulated system, at each noise and length."""
    output:
        table="results/known_truth/systems/{name}.csv",
    log:
        "results/logs/known_truth/{name}.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(1000, 0), minutes=(5 + settings.compare.trials // 2, 0)),
    params:
        parameters=settings.method.used_by("delays", "stability"),
        methods=settings.compare.methods,
        options=settings.options_of(settings.compare.methods),
        grid=settings.compare.model_dump(include={"noises", "lengths", "trials", "transforms"}),
        seed=settings.seed,
    script:
        "../scripts/known_truth.py"


rule truth_figures:
    """The scores on all systems, and temporal orders on simulated paced breathing."""
    input:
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
        formats=settings.figures.formats,
        seed=settings.seed,
    script:
        "../scripts/truth_figures.py"


use rule report as compare_report with:
    input:
        SUMMARY,
        rules.methods.output,
        rules.specifications.output,
        rules.truth_figures.output,
        rules.signal_summary.output if SIGNALS else [],
        only(SIGNAL_CONTRASTS, *of_cohort("compare/signals/contrasts.csv")),
        notebooks=plan.notebooks("compare"),
        template=plan.shipped("notebooks/page.html"),
    output:
        page=f"{COHORT}/compare.html",
    log:
        f"{COHORT_LOG}/compare_report.log",
    params:
        settings=lambda wildcards: plan.report_settings(wildcards)
        | {
            "trials": settings.compare.trials,
            "signals": bool(SIGNALS),
            "contrasts": wildcards.cohort in SIGNAL_CONTRASTS,
        },


use rule manifest as compare_manifest with:
    input:
        of_cohort("compare.html", "compare/methods.nc"),
        plan.sleepers("coupling.nc"),
        plan.each("sweep.nc"),
        of_cohort("compare/signals/mean.nc") if SIGNALS else [],
        plan.sleepers("signals.nc") if SIGNALS else [],
        summaries=[SUMMARY],
    output:
        manifest=f"{COHORT}/compare_manifest.tsv",
    log:
        f"{COHORT_LOG}/compare_manifest.log",
