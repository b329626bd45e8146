# The target network: structure and dynamics of one method's networks, and what each node does.

WITH_STATES = plan.cohorts if settings.network.shares_states else []
WITH_FORESTS = plan.cohorts if settings.network.forests else []


rule network_night:
    """A recording's graphs, their measures, and its states."""
    input:
        of_night(*plan.behind_network),
        unpack(plan.files("hypnogram", "events")),
    output:
        artefact=f"{NIGHT}/network.nc",
        table=f"{NIGHT}/network.csv",
        folder=directory(f"{NIGHT}/network"),
    log:
        f"{NIGHT_LOG}/network.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(
            megabytes=(1500, 3), minutes=(10, 0.1 if settings.network.method == "tds" else 2)
        ),
    params:
        source=plan.scoring,
        parameters=plan.used_by("delays", "stability"),
        network=settings.network.analysis,
        method=settings.network.method,
        window=settings.network.window,
        keep_windows=settings.network.shares_states or settings.network.forests,
        options=settings.options_of([settings.network.method]),
        surrogates=settings.significance.surrogates if settings.network.is_tested else 0,
        formats=settings.figures.formats,
        seed=settings.seed,
    script:
        "../scripts/network.py"


rule network_states:
    """States that are fitted over the cohort, and each night's measures under them."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("network.nc"),
    output:
        artefact=f"{COHORT}/network/shared_states.nc",
        table=f"{COHORT}/network/shared_states.csv",
        folder=directory(f"{COHORT}/network/shared_states"),
    log:
        f"{COHORT_LOG}/network_states.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(3000, 1), minutes=(15, 0.1)),
    params:
        network=settings.network.analysis,
        formats=settings.figures.formats,
        seed=settings.seed,
    script:
        "../scripts/network_states.py"


rule network_forests:
    """Which links and descriptors tell each two stages apart, in held-out subjects."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("network.nc"),
        descriptors=f"{COHORT}/network/descriptors.csv",
    output:
        accuracy=f"{COHORT}/network/forest_accuracy.csv",
        importance=f"{COHORT}/network/forest_importance.csv",
    log:
        f"{COHORT_LOG}/network_forests.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(2000, 5), minutes=(15, 0.2)),
    params:
        seed=settings.seed,
    script:
        "../scripts/network_forests.py"


rule network_summary:
    """One tidy table of each kind for the cohort, its transitions, and ICCs between nights."""
    input:
        summary=SUMMARY,
        nights=plan.sleepers("network.nc", "network.csv", "descriptors.csv"),
        shared=only(WITH_STATES, *of_cohort("network/shared_states.csv")),
    output:
        measures=f"{COHORT}/network/measures.csv",
        descriptors=f"{COHORT}/network/descriptors.csv",
        transitions=f"{COHORT}/network/transitions.csv",
        icc=f"{COHORT}/network/icc.csv",
        folder=directory(f"{COHORT}/network/figures"),
    log:
        f"{COHORT_LOG}/network_summary.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(1500, 2), minutes=(10, 0.05)),
    params:
        formats=settings.figures.formats,
    script:
        "../scripts/network_summary.py"


use rule report as network_report with:
    input:
        SUMMARY,
        rules.network_summary.output,
        only(plan.with_contrasts, *of_cohort("network/contrasts.csv", "network/contrasts.json")),
        only(WITH_STATES, *rules.network_states.output),
        only(WITH_FORESTS, *rules.network_forests.output),
        plan.sleepers("network", "descriptors"),
        notebooks=plan.notebooks("network"),
        template=plan.shipped("notebooks/page.html"),
    output:
        page=f"{COHORT}/network.html",
    log:
        f"{COHORT_LOG}/network_report.log",
    params:
        settings={
            "preset": settings.preset,
            "method": settings.network.method,
            "window": settings.network.window,
            "states_over": settings.network.states_over,
            "forests": settings.network.forests,
            "alpha": settings.significance.alpha,
            "descriptors": settings.descriptors.model_dump(mode="json"),
        },


use rule manifest as network_manifest with:
    input:
        f"{COHORT}/network.html",
        plan.sleepers("network.nc"),
        summaries=[SUMMARY],
    output:
        manifest=f"{COHORT}/network_manifest.tsv",
    log:
        f"{COHORT_LOG}/network_manifest.log",
