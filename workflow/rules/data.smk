# Where recordings come from, other than a sample sheet: the simulator, and PhysioNet.


rule simulate:
    """A night of raw waveforms with planted couplings."""
    output:
        recording="results/demo/simulated/{id}.edf",
        hypnogram="results/demo/simulated/{id}_stage.txt",
    log:
        "results/logs/demo/{id}/simulate.log",
    conda:
        "../../envs/simulate.yaml"
    resources:
        **plan.needs(megabytes=(500 + 100 * settings.demo.hours, 0), minutes=(5, 0)),
    params:
        hours=settings.demo.hours,
        seed=settings.seed,
    script:
        "../scripts/simulate.py"


rule downloads:
    """All that a cohort needs, under one progress bar. The rules below then find it in the store."""
    output:
        listing="results/physionet/{cohort}_files.txt",
    log:
        "results/logs/physionet/{cohort}.log",
    priority: 1
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        records=lambda wildcards: [k for k in plan.cohorts[wildcards.cohort] if "ucddb" in k],
        patient=ICARE_PATIENT,
        hours=lambda wildcards: settings.paper.icare_hours if wildcards.cohort == "paper" else 0,
    script:
        "../scripts/download.py"


rule ucddb_checksums:
    """The rules below wait for it, so that a dead network is reported once."""
    output:
        "results/physionet/ucddb/SHA256SUMS.txt",
    log:
        "results/logs/physionet/ucddb_checksums.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    script:
        "../scripts/download.py"


rule ucddb_record:
    """One night and its stages, verified."""
    input:
        ancient("results/physionet/ucddb/SHA256SUMS.txt"),
    output:
        "results/physionet/ucddb/{record}.rec",
        "results/physionet/ucddb/{record}_stage.txt",
    log:
        "results/logs/physionet/{record}.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    script:
        "../scripts/download.py"


rule ucddb_events:
    """A night's respiratory events, verified; none if the mirror lacks them."""
    input:
        ancient("results/physionet/ucddb/SHA256SUMS.txt"),
    output:
        events="results/physionet/ucddb/{record}_respevt.txt",
    log:
        "results/logs/physionet/{record}_events.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    script:
        "../scripts/download.py"


use rule ucddb_events as ucddb_subjects with:
    output:
        subjects="results/physionet/ucddb/subjects.json",
    log:
        "results/logs/physionet/ucddb_subjects.log",


rule icare_patient:
    """The EEG of a patient's first recorded hours, verified."""
    input:
        ancient("results/physionet/ucddb/SHA256SUMS.txt"),
    output:
        folder=directory("results/physionet/icare/{patient,[0-9]+}"),
    log:
        "results/logs/physionet/icare{patient}.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        hours=settings.paper.icare_hours,
    script:
        "../scripts/download.py"
