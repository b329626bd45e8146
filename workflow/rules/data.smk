# Where recordings come from, other than a sample sheet: the simulator, and PhysioNet.

CHECKSUMS = "results/physionet/ucddb/SHA256SUMS.txt"


rule simulate:
    """A night of raw waveforms with planted couplings."""
    input:
        changes("simulate"),
    output:
        recording="results/{cohort}/simulated/{id}.edf",
        hypnogram="results/{cohort}/simulated/{id}_stage.txt",
    log:
        f"{NIGHT_LOG}/simulate.log",
    wildcard_constraints:
        cohort="demo",
    group:
        "recording"
    conda:
        "../../envs/simulate.yaml"
    resources:
        **needs(megabytes=(500 + 100 * settings.demo.hours, 0), minutes=(5, 0)),
    params:
        command=command("simulate"),
    shell:
        "{params.command}"


rule downloads:
    """All that a cohort needs, under one progress bar. The rules below then find it in the store."""
    input:
        changes("downloads"),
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
        command=command("downloads"),
    shell:
        "{params.command}"


rule ucddb_checksums:
    """The rules below wait for it, so that a dead network is reported once."""
    input:
        changes("ucddb_checksums"),
    output:
        CHECKSUMS,
    log:
        "results/logs/physionet/ucddb_checksums.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        command=command("ucddb_checksums"),
    shell:
        "{params.command}"


rule ucddb_record:
    """One night and its stages, verified."""
    input:
        changes("ucddb_record"),
        CHECKSUMS,
    output:
        "results/physionet/ucddb/{name}.rec",
        "results/physionet/ucddb/{name}_stage.txt",
    log:
        "results/logs/physionet/{name}.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        command=command("ucddb_record"),
    shell:
        "{params.command}"


rule ucddb_events:
    """A night's respiratory events, verified; none if the mirror lacks them."""
    input:
        changes("ucddb_events"),
        CHECKSUMS,
    output:
        events="results/physionet/ucddb/{name}_respevt.txt",
    log:
        "results/logs/physionet/{name}_events.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        command=command("ucddb_events"),
    shell:
        "{params.command}"


use rule ucddb_events as ucddb_subjects with:
    input:
        changes("ucddb_subjects"),
        CHECKSUMS,
    output:
        subjects="results/physionet/ucddb/subjects.json",
    log:
        "results/logs/physionet/ucddb_subjects.log",
    params:
        command=command("ucddb_subjects"),


rule icare_patient:
    """The EEG of a patient's first recorded hours, verified."""
    input:
        changes("icare_patient"),
        CHECKSUMS,
    output:
        folder=directory("results/physionet/icare/{name,[0-9]+}"),
    log:
        "results/logs/physionet/icare{name}.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    resources:
        **FOR_A_DOWNLOAD,
    params:
        command=command("icare_patient"),
    shell:
        "{params.command}"
