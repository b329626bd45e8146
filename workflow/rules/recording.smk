# The stages of one recording. Each rule's params hold only what that stage uses, so a change
# reruns no more than it must.


rule features:
    """From signals to one series for each node."""
    input:
        unpack(plan.files("recording", "beats", "montage")),
    output:
        f"{NIGHT}/features.nc",
    log:
        f"{NIGHT_LOG}/features.log",
    conda:
        "../../envs/features.yaml"
    resources:
        **plan.needs(megabytes=(1500, 1.5), minutes=(5, 0.02)),
    params:
        source=plan.source("beats", "montage", "features", "rate"),
        montage=lambda wildcards: plan.member(wildcards).montage,
        parameters=plan.used_by("features"),
    script:
        "../scripts/features.py"


rule delays:
    """The lag of the best cross-correlation, for each link and window."""
    input:
        f"{NIGHT}/features.nc",
    output:
        f"{NIGHT}/delays.nc",
    log:
        f"{NIGHT_LOG}/delays.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **plan.needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        parameters=plan.used_by("delays"),
    script:
        "../scripts/delays.py"


rule stability:
    """Whether the delay holds still, and the stage of each window."""
    input:
        f"{NIGHT}/delays.nc",
        unpack(plan.files("hypnogram", "events")),
    output:
        f"{NIGHT}/stability.nc",
    log:
        f"{NIGHT_LOG}/stability.log",
    conda:
        "../../envs/analysis.yaml"
    resources:
        **plan.needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        source=plan.scoring,
        parameters=plan.used_by("stability"),
    script:
        "../scripts/stability.py"


rule strength:
    """The percentage of each stage's windows that are stable."""
    input:
        f"{NIGHT}/stability.nc",
    output:
        f"{NIGHT}/strength.nc",
        f"{NIGHT}/links.csv",
    log:
        f"{NIGHT_LOG}/strength.log",
    conda:
        "../../envs/core.yaml"
    resources:
        **plan.needs(megabytes=(500, 1), minutes=(2, 0.002)),
    script:
        "../scripts/strength.py"


rule significance:
    """p and q against surrogates, with intervals and typical delays."""
    input:
        of_night("features.nc", "delays.nc", "stability.nc"),
    output:
        f"{NIGHT}/significance.nc",
        f"{NIGHT}/significance.csv",
    log:
        f"{NIGHT_LOG}/significance.log",
    conda:
        "../../envs/analysis.yaml"
    threads: 2
    resources:
        **plan.needs(megabytes=(1000, 3), minutes=(5, settings.significance.surrogates / 10_000)),
    params:
        parameters=plan.used_by("delays", "stability"),
        surrogates=settings.significance.surrogates,
        null=settings.significance.method,
        seed=settings.seed,
    script:
        "../scripts/significance.py"


rule figures:
    """Features, delays, networks and the null distribution, and the page that shows them."""
    input:
        of_night("features.nc", "delays.nc", "stability.nc", "strength.nc"),
        plan.tested(f"{NIGHT}/significance.nc"),
        template=plan.shipped("notebooks/page.html"),
    output:
        folder=shown(directory(f"{NIGHT}/figures"), "recording", "{id}"),
        page=f"{NIGHT}/report.html",
    log:
        f"{NIGHT_LOG}/figures.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **plan.needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        **settings.figures.model_dump(),
        surrogates=settings.significance.surrogates,
        alpha=settings.significance.alpha,
    script:
        "../scripts/figures.py"
