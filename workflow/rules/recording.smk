# The stages of one recording. Each rule's params hold only what that stage uses, so a change
# reruns no more than it must. On a cluster, the group makes them one submission.


rule features:
    """From signals to one series for each node."""
    input:
        unpack(plan.files("recording", "beats", "montage")),
    output:
        artefact=f"{NIGHT}/features.nc",
    log:
        "results/logs/{cohort}/{id}/features.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/features.tsv"
    group:
        "recording"
    conda:
        "../../envs/features.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1500, 1.5),
        runtime=plan.minutes(5, 0.02),
    params:
        step=plan.step("features"),
        source=plan.source("beats", "montage", "features", "rate"),
        montage=lambda wildcards: plan.member(wildcards).montage,
        parameters=plan.used_by("features"),
    script:
        "../scripts/step.py"


rule delays:
    """The lag of the best cross-correlation, for each link and window."""
    input:
        features=f"{NIGHT}/features.nc",
    output:
        artefact=f"{NIGHT}/delays.nc",
    log:
        "results/logs/{cohort}/{id}/delays.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/delays.tsv"
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1000, 1.5),
        runtime=plan.minutes(3, 0.005),
    params:
        step=plan.step("delays"),
        parameters=plan.used_by("delays"),
    script:
        "../scripts/step.py"


rule stability:
    """Whether the delay holds still, and the stage of each window."""
    input:
        unpack(plan.files("hypnogram")),
        delays=f"{NIGHT}/delays.nc",
    output:
        artefact=f"{NIGHT}/stability.nc",
    log:
        "results/logs/{cohort}/{id}/stability.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/stability.tsv"
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1000, 1.5),
        runtime=plan.minutes(3, 0.005),
    params:
        step=plan.step("stability"),
        source=plan.source("hypnogram", "coding", "epoch", "offset"),
        parameters=plan.used_by("stability"),
    script:
        "../scripts/step.py"


rule strength:
    """The percentage of each stage's windows that are stable."""
    input:
        stability=f"{NIGHT}/stability.nc",
    output:
        artefact=f"{NIGHT}/strength.nc",
        table=f"{NIGHT}/links.csv",
    log:
        "results/logs/{cohort}/{id}/strength.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/strength.tsv"
    group:
        "recording"
    conda:
        "../../envs/core.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(500, 1),
        runtime=plan.minutes(2, 0.002),
    params:
        step=plan.step("strength"),
    script:
        "../scripts/step.py"


rule significance:
    """p and q against surrogates, with intervals and typical delays."""
    input:
        features=f"{NIGHT}/features.nc",
        delays=f"{NIGHT}/delays.nc",
        stability=f"{NIGHT}/stability.nc",
    output:
        artefact=f"{NIGHT}/significance.nc",
        table=f"{NIGHT}/significance.csv",
    log:
        "results/logs/{cohort}/{id}/significance.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/significance.tsv"
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    threads: 2
    resources:
        mem_mb=plan.memory(1000, 3),
        runtime=plan.minutes(5, settings.significance.surrogates / 10_000),
    params:
        step=plan.step("significance"),
        parameters=plan.used_by("delays", "stability"),
        surrogates=settings.significance.surrogates,
        null=settings.significance.method,
        seed=settings.seed,
    script:
        "../scripts/step.py"


rule figures:
    """Features, delays, matrices, graphs and the null distribution."""
    input:
        features=f"{NIGHT}/features.nc",
        delays=f"{NIGHT}/delays.nc",
        stability=f"{NIGHT}/stability.nc",
        strength=f"{NIGHT}/strength.nc",
        significance=plan.tested(f"{NIGHT}/significance.nc"),
    output:
        folder=report(
            directory(f"{NIGHT}/figures"),
            patterns=["{figure}.png"],
            caption="../report/recording.rst",
            category="{cohort}",
            subcategory="{id}",
            labels={"figure": "{figure}"},
        ),
    log:
        "results/logs/{cohort}/{id}/figures.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/figures.tsv"
    group:
        "recording"
    conda:
        "../../envs/figures.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1000, 1.5),
        runtime=plan.minutes(3, 0.005),
    params:
        step=plan.step("figures"),
        figures=settings.figures.model_dump(),
        alpha=settings.significance.alpha,
    script:
        "../scripts/step.py"
