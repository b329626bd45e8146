# tdsflow: Time Delay Stability networks. The README lists the targets; settings are in config/.
from snakemake.utils import min_version

min_version("9.20")


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/recording.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/quality.smk"
include: "workflow/rules/events.smk"
include: "workflow/rules/contrasts.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/descriptors.smk"
include: "workflow/rules/network.smk"


report: "workflow/report/workflow.rst"


rule paper:
    """Download the paper's data, recompute its results, and judge its claims."""
    default_target: True
    input:
        plan.target("paper"),


rule demo:
    """Analyse a small simulated cohort, with no network."""
    input:
        plan.target("demo"),


rule study:
    """Analyse the rows of config/recordings.tsv."""
    input:
        plan.target("study"),


rule cohort:
    """Download and analyse all 25 nights of ucddb."""
    input:
        plan.target("cohort"),


rule compare:
    """Set other coupling measures, and variants of TDS, beside it."""
    input:
        plan.target(settings.compare.cohort, "compare_manifest.tsv"),


rule network:
    """Measure the networks' structure and dynamics, and describe each node."""
    input:
        plan.target(settings.network.cohort, "network_manifest.tsv"),


complete_rules(workflow.rules, ROOT)
keep_default_target(workflow)
if workflow.is_main_process:
    shorten_console(workflow.output_settings)


onsuccess:
    close_run()


onerror:
    link_reports()
