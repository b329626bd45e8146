# What each node does, for the target network.


rule descriptors:
    """Variability and complexity of each node in each stage."""
    input:
        f"{NIGHT}/features.nc",
        unpack(plan.files("hypnogram", "events")),
    output:
        table=f"{NIGHT}/descriptors.csv",
    log:
        f"{NIGHT_LOG}/descriptors.log",
    conda:
        "../../envs/network.yaml"
    resources:
        **plan.needs(megabytes=(1500, 1), minutes=(10, 0.1)),
    params:
        source=plan.scoring,
        options=settings.descriptors.model_dump()
        | settings.method.model_dump(include={"stages", "leave_out_events"}),
    script:
        "../scripts/descriptors.py"
