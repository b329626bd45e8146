# tdsflow: Time Delay Stability networks. The README lists the targets; settings are in config/.
include: "workflow/rules/targets.smk"


rule paper:
    """Download the paper's data, recompute its results, and judge its claims."""
    default_target: True
    input:
        inputs.target("paper"),


if MODE.has_hooks and str(workflow.snakefile) != str(workflow.main_snakefile):
    keep_default_target(workflow)  # a study folder of 0.1.0 or 0.2.0 has included this file
