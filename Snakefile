# tdsflow: Time Delay Stability networks. The README lists the targets; settings are in config/.
from snakemake.utils import min_version

min_version("9.20")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/recording.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/report.smk"


report: "workflow/report/workflow.rst"


rule paper:
    """Download the paper's data, recompute its results, and judge its claims."""
    default_target: True
    input:
        target("paper"),


rule demo:
    """Analyse a small simulated cohort, with no network."""
    input:
        target("demo"),


rule study:
    """Analyse the rows of config/recordings.tsv."""
    input:
        target("study"),


rule cohort:
    """Download and analyse all 25 nights of ucddb."""
    input:
        target("cohort"),


onsuccess:
    close_run()
