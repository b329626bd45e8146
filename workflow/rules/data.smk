# Where recordings come from, other than a sample sheet: the simulator, and PhysioNet.


rule simulate:
    """A night of raw waveforms with planted couplings."""
    output:
        recording="results/demo/simulated/{id}.edf",
        hypnogram="results/demo/simulated/{id}_stage.txt",
    log:
        "results/logs/demo/{id}/simulate.log",
    benchmark:
        "results/benchmarks/demo/{id}/simulate.tsv"
    group:
        "recording"
    conda:
        "../../envs/simulate.yaml"
    threads: 1
    resources:
        mem_mb=plan.memory(int(500 + 100 * settings.demo.hours)),
        runtime=plan.minutes(5),
    params:
        step=plan.step("simulate"),
        hours=settings.demo.hours,
        seed=settings.seed,
    script:
        "../scripts/step.py"


rule ucddb_checksums:
    """The first download. The others wait for it, so that a dead network is reported once."""
    output:
        "results/physionet/ucddb/SHA256SUMS.txt",
    log:
        "results/logs/physionet/ucddb_checksums.log",
    localrule: True
    conda:
        "../../envs/download.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=1440,
        connections=1,
    params:
        step={"name": "download"},
    script:
        "../scripts/step.py"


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
    threads: 1
    resources:
        mem_mb=500,
        runtime=1440,
        connections=1,
    params:
        step={"name": "download"},
    script:
        "../scripts/step.py"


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
    threads: 1
    resources:
        mem_mb=500,
        runtime=1440,
        connections=1,
    params:
        step={"name": "download"},
        hours=settings.paper.icare_hours,
    script:
        "../scripts/step.py"


rule no_recordings:
    """Stops the target study if its sample sheet has no rows."""
    output:
        "results/no_recordings",
    log:
        "results/logs/no_recordings.log",
    localrule: True
    conda:
        "../../envs/core.yaml"
    threads: 1
    resources:
        mem_mb=200,
        runtime=1,
    params:
        step={"name": "no_recordings"},
        sheet=settings.recordings,
    script:
        "../scripts/step.py"
