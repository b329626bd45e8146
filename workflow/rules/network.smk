# The target network: structure and dynamics of one method's networks, and what each node does.


rule network_night:
    """A recording's graphs, their measures, and its states."""
    input:
        unpack(plan.files("hypnogram")),
        unpack(plan.behind_network),
    output:
        artefact=f"{NIGHT}/network.nc",
        table=f"{NIGHT}/network.csv",
        folder=directory(f"{NIGHT}/network"),
    log:
        "results/logs/{cohort}/{id}/network.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/network.tsv"
    group:
        "recording"
    conda:
        "../../envs/network.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1500, 3),
        runtime=plan.minutes(10, 0.1 if settings.network.method == "tds" else 2),
    params:
        step=plan.step("network"),
        source=plan.source("hypnogram", "coding", "epoch", "offset"),
        parameters=plan.used_by("delays", "stability"),
        network=settings.network.analysis,
        method=settings.network.method,
        window=settings.network.window,
        options=settings.coupling,
        surrogates=settings.significance.surrogates * settings.network.is_tested,
        formats=settings.figures.formats,
        seed=settings.seed,
    script:
        "../scripts/step.py"


rule descriptors:
    """Variability and complexity of each node in each stage."""
    input:
        unpack(plan.files("hypnogram")),
        features=f"{NIGHT}/features.nc",
    output:
        table=f"{NIGHT}/descriptors.csv",
    log:
        "results/logs/{cohort}/{id}/descriptors.log",
    benchmark:
        "results/benchmarks/{cohort}/{id}/descriptors.tsv"
    group:
        "recording"
    conda:
        "../../envs/network.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1500, 1),
        runtime=plan.minutes(10, 0.1),
    params:
        step=plan.step("descriptors"),
        source=plan.source("hypnogram", "coding", "epoch", "offset"),
        options=settings.descriptors.model_dump() | {"stages": settings.method.stages},
    script:
        "../scripts/step.py"


rule network_summary:
    """One tidy table of each kind for the cohort, its transitions, and ICCs between nights."""
    input:
        summary=f"{COHORT}/recordings.json",
        network=plan.nights("network.nc"),
        measures=plan.nights("network.csv"),
        descriptors=plan.nights("descriptors.csv"),
    output:
        measures=f"{COHORT}/network/measures.csv",
        descriptors=f"{COHORT}/network/descriptors.csv",
        transitions=f"{COHORT}/network/transitions.csv",
        icc=f"{COHORT}/network/icc.csv",
        folder=directory(f"{COHORT}/network/figures"),
    log:
        "results/logs/{cohort}/network_summary.log",
    benchmark:
        "results/benchmarks/{cohort}/network_summary.tsv"
    conda:
        "../../envs/network.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(1500, 2),
        runtime=plan.minutes(10, 0.05),
    params:
        step=plan.step("network_summary"),
        formats=settings.figures.formats,
    script:
        "../scripts/step.py"


use rule report as network_report with:
    input:
        f"{COHORT}/recordings.json",
        rules.network_summary.output,
        plan.nights("network"),
        notebooks=plan.notebooks("network"),
        template=plan.shipped("notebooks/page.html"),
    output:
        page=f"{COHORT}/network.html",
    log:
        "results/logs/{cohort}/network_report.log",
    benchmark:
        "results/benchmarks/{cohort}/network_report.tsv"
    params:
        step=plan.step("report"),
        settings={"preset": settings.preset, "method": settings.network.method},


use rule manifest as network_manifest with:
    input:
        f"{COHORT}/network.html",
        plan.nights("network.nc"),
        summaries=[f"{COHORT}/recordings.json"],
    output:
        manifest=f"{COHORT}/network_manifest.tsv",
    log:
        "results/logs/{cohort}/network_manifest.log",
    benchmark:
        "results/benchmarks/{cohort}/network_manifest.tsv"
