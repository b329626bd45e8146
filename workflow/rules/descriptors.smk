# What each node does, for the target network.


rule descriptors:
    """Variability and complexity of each node in each stage, and heart and breathing together."""
    input:
        f"{NIGHT}/features.nc",
        unpack(plan.files("recording", "hypnogram", "events")),
    output:
        table=f"{NIGHT}/descriptors.csv",
        folder=directory(f"{NIGHT}/descriptors"),
    log:
        f"{NIGHT_LOG}/descriptors.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(1500, 1.5), minutes=(10, 0.1)),
    params:
        source=plan.source(
            "hypnogram", "coding", "stage_column", "events", "epoch", "offset", "features", "rate"
        ),
        parameters=settings.method.model_dump(include={"stages", "leave_out_events"}),
        options=settings.descriptors.model_dump(),
        formats=settings.figures.formats,
    script:
        "../scripts/descriptors.py"
