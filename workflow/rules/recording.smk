# The stages of one recording. On a cluster, the jobs of a group are one submission.


rule features:
    """From signals to one series for each node."""
    input:
        changes("features"),
        inputs.made("recording"),
    output:
        f"{NIGHT}/features.nc",
    log:
        f"{NIGHT_LOG}/features.log",
    group:
        "recording"
    conda:
        "../../envs/features.yaml"
    resources:
        **needs(megabytes=(1500, 1.5), minutes=(5, 0.02)),
    params:
        command=command("features"),
    shell:
        "{params.command}"


rule delays:
    """The lag of the best cross-correlation, for each link and window."""
    input:
        changes("delays"),
        f"{NIGHT}/features.nc",
    output:
        f"{NIGHT}/delays.nc",
    log:
        f"{NIGHT_LOG}/delays.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    resources:
        **needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        command=command("delays"),
    shell:
        "{params.command}"


rule stability:
    """Whether the delay holds still, and the stage of each window."""
    input:
        changes("stability"),
        f"{NIGHT}/delays.nc",
        inputs.made("hypnogram", "events"),
    output:
        f"{NIGHT}/stability.nc",
    log:
        f"{NIGHT_LOG}/stability.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    resources:
        **needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        command=command("stability"),
    shell:
        "{params.command}"


rule strength:
    """The percentage of each stage's windows that are stable, and their delay and sign."""
    input:
        changes("strength"),
        of_night("delays.nc", "stability.nc"),
    output:
        f"{NIGHT}/strength.nc",
        f"{NIGHT}/links.csv",
    log:
        f"{NIGHT_LOG}/strength.log",
    group:
        "recording"
    conda:
        "../../envs/core.yaml"
    resources:
        **needs(megabytes=(500, 1.5), minutes=(2, 0.002)),
    params:
        command=command("strength"),
    shell:
        "{params.command}"


rule significance:
    """p and q against surrogates, with intervals and typical delays."""
    input:
        changes("significance"),
        of_night("features.nc", "delays.nc", "stability.nc"),
    output:
        f"{NIGHT}/significance.nc",
        f"{NIGHT}/significance.csv",
    log:
        f"{NIGHT_LOG}/significance.log",
    group:
        "recording"
    conda:
        "../../envs/analysis.yaml"
    threads: 2
    resources:
        **needs(megabytes=(1000, 3), minutes=(5, settings.significance.surrogates / 10_000)),
    params:
        command=command("significance"),
    shell:
        "{params.command}"


rule figures:
    """Features, delays, networks and the null distribution, and the page that shows them."""
    input:
        changes("figures"),
        of_night("features.nc", "delays.nc", "stability.nc", "strength.nc"),
        of_night(*TESTED),
    output:
        folder=shown(directory(f"{NIGHT}/figures"), "recording", "{id}"),
        page=f"{NIGHT}/report.html",
    log:
        f"{NIGHT_LOG}/figures.log",
    group:
        "recording"
    conda:
        "../../envs/figures.yaml"
    resources:
        **needs(megabytes=(1000, 1.5), minutes=(3, 0.005)),
    params:
        command=command("figures"),
    shell:
        "{params.command}"
