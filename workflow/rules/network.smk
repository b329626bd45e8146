# The target network: structure and dynamics of one method's networks, and what each node does.

WITH_STATES = plan.cohorts if settings.network.shares_states else []
WITH_FORESTS = plan.cohorts if settings.network.forests else []
if settings.network.method != "tds":
    BEHIND_NETWORK = ["features.nc"]
else:
    BEHIND_NETWORK = ["delays.nc", "stability.nc", "strength.nc"]
    BEHIND_NETWORK += TESTED if settings.network.is_tested else []


rule descriptors:
    """Variability and complexity of each node in each stage, and heart and breathing together."""
    input:
        changes("descriptors"),
        f"{NIGHT}/features.nc",
        inputs.made("recording", "hypnogram", "events"),
    output:
        table=f"{NIGHT}/descriptors.csv",
        folder=directory(f"{NIGHT}/descriptors"),
    log:
        f"{NIGHT_LOG}/descriptors.log",
    group:
        "recording"
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(1500, 1.5), minutes=(10, 0.1)),
    params:
        command=command("descriptors"),
    shell:
        "{params.command}"


rule network_night:
    """A recording's graphs, their measures, and its states."""
    input:
        changes("network_night"),
        of_night(*BEHIND_NETWORK),
        inputs.made("hypnogram", "events"),
    output:
        artefact=f"{NIGHT}/network.nc",
        table=f"{NIGHT}/network.csv",
        folder=directory(f"{NIGHT}/network"),
    log:
        f"{NIGHT_LOG}/network.log",
    group:
        "recording"
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(1500, 3), minutes=(10, 0.1 if settings.network.method == "tds" else 2)),
    params:
        command=command("network_night"),
    shell:
        "{params.command}"


rule network_states:
    """States that are fitted over the cohort, and each night's measures under them."""
    input:
        changes("network_states"),
        SUMMARY,
        inputs.sleepers("network.nc"),
    output:
        artefact=f"{COHORT}/network/shared_states.nc",
        table=f"{COHORT}/network/shared_states.csv",
        folder=directory(f"{COHORT}/network/shared_states"),
    log:
        f"{COHORT_LOG}/network_states.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(3000, 1), minutes=(15, 0.1)),
    params:
        command=command("network_states"),
    shell:
        "{params.command}"


rule network_forests:
    """Which links and descriptors tell each two stages apart, in held-out subjects."""
    input:
        changes("network_forests"),
        SUMMARY,
        inputs.sleepers("network.nc"),
        f"{COHORT}/network/descriptors.csv",
    output:
        accuracy=f"{COHORT}/network/forest_accuracy.csv",
        importance=f"{COHORT}/network/forest_importance.csv",
    log:
        f"{COHORT_LOG}/network_forests.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **needs(megabytes=(2000, 5), minutes=(15, 0.2)),
    params:
        command=command("network_forests"),
    shell:
        "{params.command}"


rule network_summary:
    """One tidy table of each kind for the cohort, its transitions, and ICCs between nights."""
    input:
        changes("network_summary"),
        SUMMARY,
        inputs.sleepers("network.nc", "network.csv", "descriptors.csv"),
        inputs.only(WITH_STATES, *of_cohort("network/shared_states.csv")),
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
        **needs(megabytes=(1500, 2), minutes=(10, 0.05)),
    params:
        command=command("network_summary"),
    shell:
        "{params.command}"


rule measure_contrasts:
    """The same contrasts, for network measures and node descriptors."""
    input:
        changes("measure_contrasts"),
        SUMMARY,
        inputs.sleepers("descriptors.csv"),
        f"{COHORT}/network/measures.csv",
        f"{COHORT}/network/descriptors.csv",
    output:
        table=f"{COHORT}/network/contrasts.csv",
        questions=f"{COHORT}/network/contrasts.json",
    log:
        f"{COHORT_LOG}/measure_contrasts.log",
    conda:
        "../../envs/figures.yaml"
    resources:
        **needs(megabytes=(2000, 5), minutes=(15, 0.1)),
    params:
        command=command("measure_contrasts"),
    shell:
        "{params.command}"


use rule report as network_report with:
    input:
        changes("network_report"),
        SUMMARY,
        rules.network_summary.output,
        inputs.only(
            plan.with_contrasts, *of_cohort("network/contrasts.csv", "network/contrasts.json")
        ),
        inputs.only(WITH_STATES, *rules.network_states.output),
        inputs.only(WITH_FORESTS, *rules.network_forests.output),
        inputs.sleepers("network", "descriptors"),
    output:
        page=f"{COHORT}/network.html",
        parts=f"{COHORT}/.network.parts.json",
    log:
        f"{COHORT_LOG}/network_report.log",
    params:
        command=command("network_report"),


use rule manifest as network_manifest with:
    input:
        changes("network_manifest"),
        f"{COHORT}/network.html",
        inputs.sleepers("network.nc"),
        [SUMMARY],
    output:
        manifest=f"{COHORT}/network_manifest.tsv",
    log:
        f"{COHORT_LOG}/network_manifest.log",
    params:
        command=command("network_manifest"),
