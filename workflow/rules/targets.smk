# All rules, and every target but the default one, which Snakemake wants in the Snakefile itself.
from snakemake.utils import min_version

min_version("9.20")


include: "common.smk"
include: "data.smk"
include: "recording.smk"
include: "cohort.smk"
include: "report.smk"
include: "compare.smk"
include: "network.smk"


report: "../report/workflow.rst"


rule demo:
    """Analyse a small simulated cohort, with no network."""
    input:
        inputs.target("demo"),


rule study:
    """Analyse the rows of config/recordings.tsv."""
    input:
        inputs.target("study"),


rule cohort:
    """Download and analyse all 25 nights of ucddb."""
    input:
        inputs.target("cohort"),


rule compare:
    """Set other coupling measures, and variants of TDS, beside it."""
    input:
        inputs.target(settings.compare.cohort, "compare_manifest.tsv"),


rule network:
    """Measure the networks' structure and dynamics, and describe each node."""
    input:
        inputs.target(settings.network.cohort, "network_manifest.tsv"),


onstart:
    at_an_end(partial(this_run.start, is_local=workflow.local_exec))


onsuccess:
    at_an_end(this_run.succeed)


onerror:
    at_an_end(this_run.close)
